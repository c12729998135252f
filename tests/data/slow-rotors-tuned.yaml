# Written by `coaxial autotune`. Mass, inertia and geometry are the guess's; the rest is learnt.
version: 1
name: Aircraft 5008, guessed, identified
mass_kg: 0.5559
inertia_kg_m2: [0.003416, 0.003416, 0.001447]
rotors:
  thrust_n: [6.8192, 6.8192]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.028266
  max_speed_rad_s: 392.6
  lag_s: [0.20018, 0.20021]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [0.0002739, 0.00027358]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0042484
  torque_imbalance: 0.002
  hub_height_m: [0.0, 0.0]
  imbalance_rad_s: 0.0
swashplate:
  moment_n_m: [0.22396, 0.21437]
  phase_deg: [0.0, 1.0694]
  max_angle_deg: 12.0
  servo_angles_deg: [0.0, 120.0, 240.0]
  lag_s: 0.01348
  max_rate_deg_s: 108.0
servos:
  delay_s: [0.0067323]
  play: [0.008]
  trim: [-0.034, 0.055, -0.021]
disc:
  lag_s: 0.0371
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.035372, 0.032871]
  blowback_deg_s_m: 0.23484
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [-0.030339, -0.063408, 0.012275]
drag: {area_m2: 0.012464, rotor_n_s_m: 0.067771, height_m: 0.0}
limits: {fastest_climb_m_s: 2.9, fastest_airspeed_m_s: 10.9, strongest_wind_m_s: 7.2}
outputs: main
wiring:
  clockwise_motor: {trim_us: 0}
  counterclockwise_motor: {trim_us: 0}
  servos: []
control:
  law: indi-sync
  adapt: true
  notches_hz: [34.2]
  max_tilt_deg: 35.0
  max_rate_deg_s: [180.0, 180.0, 90.0]
  max_speed_m_s: 12.0
  differentiator_points: 11
  differentiator_extra_delay_samples: 0
  force_filter_hz: 7.22
  feed_forward: true
  height_first: true
gains:
  k0: [0.257, 0.257, 1.5]
  k1: [3.06, 3.06, 4.0]
  k2: [4.99, 4.99, 4.0]
  k3: [1.0, 1.0, 7.24]
  k_delta: [0.0307, 0.0307, 0.0291]
  k4: [0.0, 0.0, 0.5]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.129, 0.129, 0.2]
sync_gains:
  k0: [1.74, 1.74, 3.0]
  k1: [2.78, 2.78, 7.0]
  k2: [4.06, 4.06, 2.65]
  k3: [7.4, 7.4, 10.0]
  k4: [0.352, 0.352, 1.5]
  rate_filter_hz: [39.0, 39.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 5.0]
  gust_lead_s: [0.249, 0.249, 0.2]
px4_gains:
  rate_p: [0.153, 0.159, 0.0442]
  rate_i: [0.3672, 0.3816, 0.01768]
  attitude_p: [8.0, 8.0, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
