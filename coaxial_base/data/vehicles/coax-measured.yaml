# The Skybotix CoaX, with its cyclic, phase, damping and stabiliser bar fitted to eight real flights
# (redbaron148/siue_coax_dev). "flown" marks those figures; the rest are as in `coax`, which gives their sources.
# benchmarks/real_coax.py sets its response beside the flights. Scenario `field-coax` has its vibration.
version: 1
name: CoaX, measured
mass_kg: 0.302
inertia_kg_m2: [0.001837, 0.001837, 0.000278]
centre_of_mass_m: [0.001, -0.0005]
imu_offset_m: [0.02, 0, 0.03]

rotors:
  thrust_n: [2.32, 3.23]
  thrust_loss_factor: 1
  max_speed_rad_s: 320
  max_acceleration_rad_s2: 2000
  yaw_arm_m: 0.0363
  torque_imbalance: 0.216
  lag_s: [0.185, 0.115]
  inertia_kg_m2: [1.47e-4, 7.6e-5]
  hub_height_m: [0.165, 0.103]
  blades: {length_m: 0.171, chord_m: 0.032}

swashplate:
  moment_n_m: [0.18, 0.147]                    # flown
  phase_deg: [44, 42]                          # flown
  max_angle_deg: 15
  max_rate_deg_s: 136
  lag_s: 0.015

servos: {frame_hz: 100, delay_s: 0.005, play: 0.01, trim: [0.03, -0.02]}

disc:
  lag_s: 0.008                                 # the flights show only the sum of all the lags, 33 ms
  tilt_deg: 7.8
  upper_stiffness: 0.49
  damping_n_m_s: [0.01727, 0.01359]            # flown
  bar:
    stiffness_n_m_rad: [0.423, 0.382]          # flown
    lag_s: 1.6

battery: {cells: 3, capacity_mah: 1350, resistance_ohm: 0.08}
drag: {area_m2: 0.008, rotor_n_s_m: 0.02, height_m: 0}
