# 0.3 kg. Figures marked "CoaX" are those of ETH Zurich's CoaX model (mfaessle/coax-control).
# The others are assumed. It has no gains, so they are tuned at preflight.
version: 1
name: Small
mass_kg: 0.302                               # CoaX
inertia_kg_m2: [0.00184, 0.00187, 0.000278]  # CoaX

rotors:
  thrust_n: 3.2                              # assumed: thrust-to-weight 1.8
  yaw_arm_m: 0.012                           # assumed, for CoaX's rotor radius of 0.171 m
  max_speed_rad_s: 320                       # assumed
  max_acceleration_rad_s2: 2000              # assumed
  lag_s: [0.185, 0.115]                      # CoaX
  inertia_kg_m2: 3.0e-5                      # assumed

swashplate:
  moment_n_m: 0.07                           # assumed
  max_angle_deg: 15                          # CoaX
  servo_angles_deg: [0, 90]                  # assumed
  lag_s: 0.02                                # assumed

drag: {area_m2: 0.01, rotor_n_s_m: 0.04, height_m: 0.02}  # assumed
