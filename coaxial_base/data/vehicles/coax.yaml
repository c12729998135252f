# After ETH Zurich's CoaX: 0.3 kg, slow geared rotors and a stabiliser bar.
# "CoaX" marks figures of its public model (mfaessle/coax-control, coax_parameters.yaml), "derived" arithmetic on
# them. All others are assumed. coax-guess is what its owner might write.
version: 1
name: CoaX-like
mass_kg: 0.302                                 # CoaX
inertia_kg_m2: [0.001837, 0.001837, 0.000278]  # CoaX
centre_of_mass_m: [0.001, -0.0005]
imu_offset_m: [0.02, 0, 0.03]

rotors:
  thrust_n: [2.32, 3.23]                       # derived, for the assumed top speed
  thrust_loss_factor: 1                        # CoaX's factors include it
  max_speed_rad_s: 320
  max_acceleration_rad_s2: 2000
  yaw_arm_m: 0.0363                            # derived
  torque_imbalance: 0.216                      # derived
  lag_s: [0.185, 0.115]                        # CoaX
  inertia_kg_m2: [1.47e-4, 7.6e-5]             # CoaX
  hub_height_m: [0.165, 0.103]                 # CoaX
  blades: {length_m: 0.171, chord_m: 0.032}    # the length is CoaX's

swashplate:
  moment_n_m: 0.083                            # derived, with the hub springs of its simulator
  phase_deg: 16                                # derived
  max_angle_deg: 15                            # CoaX
  max_rate_deg_s: 136                          # CoaX
  lag_s: 0.015

servos: {frame_hz: 100, delay_s: 0.005, play: 0.01, trim: [0.03, -0.02]}

disc:
  lag_s: 0.025
  tilt_deg: 7.8                                # derived
  upper_stiffness: 0.49                        # derived
  bar: {stiffness_n_m_rad: 0.184, lag_s: 1.6}  # derived from a gearing of 0.61; the lag is CoaX's

battery: {cells: 3, capacity_mah: 1350, resistance_ohm: 0.08}
drag: {area_m2: 0.008, rotor_n_s_m: 0.02, height_m: 0}
