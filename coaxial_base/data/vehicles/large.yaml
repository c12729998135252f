# 1.4 kg. Figures marked "HKUST" are those of HKUST's model (HKUST-Swarm/coaxial_simulator).
# The others are assumed. It has no gains, so they are tuned at preflight.
version: 1
name: Large
mass_kg: 1.4                                # HKUST
inertia_kg_m2: [0.0097, 0.00972, 0.00118]   # HKUST

rotors:
  thrust_n: 16.2                            # assumed: thrust-to-weight 2
  yaw_arm_m: 0.02                           # assumed, for HKUST's rotor radius of 0.326 m
  max_speed_rad_s: 400                      # assumed
  max_acceleration_rad_s2: 5000             # assumed
  lag_s: 0.03                               # HKUST
  inertia_kg_m2: 6.0e-5                     # assumed

swashplate:
  moment_n_m: 0.5                           # assumed
  max_angle_deg: 8                          # HKUST
  servo_angles_deg: [60, 180, 300]          # assumed: three servos
  lag_s: 0.025                              # assumed

drag: {area_m2: 0.035, rotor_n_s_m: 0.18, height_m: 0.03}  # assumed
