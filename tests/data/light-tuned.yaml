# Written by `coaxial autotune`. Mass, inertia and geometry are the guess's; the rest is learnt.
version: 1
name: Aircraft 4023, guessed, identified
mass_kg: 0.2994
inertia_kg_m2: [0.001063, 0.001063, 0.000302]
rotors:
  thrust_n: [3.7851, 3.7851]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.015989
  max_speed_rad_s: 444.8
  lag_s: [0.07524, 0.071115]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [1.6541e-05, 1.6188e-05]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0056102
  torque_imbalance: 0.069
  hub_height_m: [0.0, 0.0]
  imbalance_rad_s: 0.0
swashplate:
  moment_n_m: [0.1087, 0.12053]
  phase_deg: [-1.9916, 0.0]
  max_angle_deg: 12.0
  servo_angles_deg: [0.0, 90.0]
  lag_s: 0.046412
  max_rate_deg_s: 108.0
servos:
  delay_s: [0.018409]
  play: [0.004]
  trim: [-0.015, 0.054]
disc:
  lag_s: [0.013145, 0.0091738]
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.0059513, 0.0058485]
  blowback_deg_s_m: 0.22392
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [0.010559, 0.017931, -0.027663]
drag: {area_m2: 0.0092489, rotor_n_s_m: 0.049932, height_m: 0.0}
limits: {fastest_climb_m_s: 2.9, fastest_airspeed_m_s: 9.7, strongest_wind_m_s: 6.4}
outputs: main
wiring:
  clockwise_motor: {trim_us: 0}
  counterclockwise_motor: {trim_us: 0}
  servos: []
control:
  law: indi-sync
  adapt: true
  notches_hz: [45.9]
  max_tilt_deg: 35.0
  max_rate_deg_s: [180.0, 180.0, 90.0]
  max_speed_m_s: 12.0
  differentiator_points: 11
  differentiator_extra_delay_samples: 0
  force_filter_hz: 5.49
  feed_forward: true
  height_first: true
gains: {}
sync_gains:
  k0: [1.76, 1.76, 3.0]
  k1: [2.37, 2.37, 7.0]
  k2: [3.84, 3.84, 4.0]
  k3: [12.7, 12.7, 10.0]
  k4: [0.413, 0.413, 0.22]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [19.1, 19.1, 5.0]
  gust_lead_s: [0.275, 0.275, 0.071]
px4_gains:
  rate_p: [0.127, 0.115, 0.0294]
  rate_i: [0.0381, 0.0345, 0.01176]
  attitude_p: [8.0, 8.0, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
