# Written by `coaxial autotune`. Mass, inertia and geometry are the guess's; the rest is learnt.
version: 1
name: Aircraft 2008, guessed, identified
mass_kg: 0.3619
inertia_kg_m2: [0.002329, 0.002329, 0.0005778]
rotors:
  thrust_n: [4.1133, 4.1133]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.012622
  max_speed_rad_s: 499.7
  lag_s: [0.11276, 0.10355]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [2.6979e-05, 2.6669e-05]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0022008
  torque_imbalance: -0.032
  hub_height_m: [0.0, 0.0]
  imbalance_rad_s: 0.0
swashplate:
  moment_n_m: [0.12121, 0.1335]
  phase_deg: [11.562, 9.7574]
  max_angle_deg: 12.0
  servo_angles_deg: [0.0, 90.0]
  lag_s: 0.015532
  max_rate_deg_s: 108.0
servos:
  delay_s: [0.016667]
  play: [0.021]
  trim: [-0.057, 0.047]
disc:
  lag_s: 0.017046
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.021334, 0.02356]
  blowback_deg_s_m: 0.11533
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [0.0087325, 0.020583, -0.0096052]
drag: {area_m2: 0.016351, rotor_n_s_m: 0.01783, height_m: 0.0}
limits: {fastest_climb_m_s: 2.3, fastest_airspeed_m_s: 9.4, strongest_wind_m_s: 6.2}
outputs: main
wiring:
  clockwise_motor: {trim_us: 0}
  counterclockwise_motor: {trim_us: 0}
  servos: []
control:
  law: indi-sync
  adapt: true
  notches_hz: [42.6]
  max_tilt_deg: 35.0
  max_rate_deg_s: [180.0, 180.0, 90.0]
  max_speed_m_s: 12.0
  differentiator_points: 11
  differentiator_extra_delay_samples: 0
  force_filter_hz: 9.98
  feed_forward: true
  height_first: true
gains:
  k0: [0.48, 0.48, 1.5]
  k1: [2.08, 2.08, 4.0]
  k2: [5.0, 5.0, 4.0]
  k3: [2.28, 2.28, 8.1]
  k_delta: [0.0319, 0.0319, 0.0375]
  k4: [0.0, 0.0, 0.5]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.188, 0.188, 0.104]
sync_gains:
  k0: [1.75, 1.75, 3.0]
  k1: [2.37, 2.37, 7.0]
  k2: [4.18, 4.18, 3.19]
  k3: [4.43, 4.43, 10.0]
  k4: [0.178, 0.178, 0.8]
  rate_filter_hz: [16.4, 16.4, 15.0]
  moment_filter_hz: [20.0, 20.0, 5.0]
  gust_lead_s: [0.227, 0.227, 0.104]
px4_gains:
  rate_p: [0.154, 0.14, 0.0655]
  rate_i: [0.616, 0.56, 0.0262]
  attitude_p: [6.5, 6.5, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
