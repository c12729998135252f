# Written by `coaxial autotune`. Mass, inertia and geometry are the guess's; the rest is learnt.
version: 1
name: Aircraft 5014, guessed, identified
mass_kg: 0.4135
inertia_kg_m2: [0.002064, 0.002064, 0.001322]
rotors:
  thrust_n: [4.9006, 4.9006]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.020649
  max_speed_rad_s: 365.4
  lag_s: [0.16452, 0.13335]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [0.00011818, 0.00011767]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0
  torque_imbalance: 0.089
  hub_height_m: [0.0, 0.0]
  imbalance_rad_s: 0.0
swashplate:
  moment_n_m: [0.14861, 0.16272]
  phase_deg: [-2.3886, -1.7712]
  max_angle_deg: 12.0
  servo_angles_deg: [60.0, 180.0, 300.0]
  lag_s: 0.026595
  max_rate_deg_s: 108.0
servos:
  delay_s: [0.014278]
  play: [0.008]
  trim: [0.005, 0.068, -0.073]
disc:
  lag_s: [0.030835, 0.035574]
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.014326, 0.016845]
  blowback_deg_s_m: 0.24792
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [-0.027952, -0.0065253, -0.01971]
drag: {area_m2: 0.0078753, rotor_n_s_m: 0.063813, height_m: 0.0}
limits: {fastest_climb_m_s: 2.4, fastest_airspeed_m_s: 10.4, strongest_wind_m_s: 6.9}
outputs: main
wiring:
  clockwise_motor: {trim_us: 0}
  counterclockwise_motor: {trim_us: 0}
  servos: []
control:
  law: indi-sync
  adapt: true
  notches_hz: [31.8]
  max_tilt_deg: 35.0
  max_rate_deg_s: [180.0, 180.0, 90.0]
  max_speed_m_s: 12.0
  differentiator_points: 11
  differentiator_extra_delay_samples: 0
  force_filter_hz: 5.47
  feed_forward: true
  height_first: true
gains:
  k0: [0.2, 0.2, 1.5]
  k1: [1.17, 1.17, 4.0]
  k2: [2.82, 2.82, 4.0]
  k3: [4.39, 4.39, 10.0]
  k_delta: [0.0286, 0.0286, 0.0328]
  k4: [0.0, 0.0, 0.5]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.235, 0.235, 0.133]
sync_gains:
  k0: [1.9, 1.9, 3.0]
  k1: [2.48, 2.48, 7.0]
  k2: [4.11, 4.11, 4.0]
  k3: [10.3, 10.3, 10.0]
  k4: [0.467, 0.467, 1.48]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [19.9, 19.9, 5.0]
  gust_lead_s: [0.257, 0.257, 0.133]
px4_gains:
  rate_p: [0.139, 0.127, 0.0768]
  rate_i: [0.1668, 0.3048, 0.03072]
  attitude_p: [8.0, 8.0, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
