# Written by `coaxial autotune`. Mass, inertia and geometry are the guess's; the rest is learnt.
version: 1
name: Aircraft 13007, guessed, identified
mass_kg: 1.746
inertia_kg_m2: [0.02023, 0.02023, 0.006029]
rotors:
  thrust_n: [21.198, 21.198]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.028273
  max_speed_rad_s: 332.3
  lag_s: [0.10299, 0.11346]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [0.00026718, 0.00024113]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0050295
  torque_imbalance: -0.092
  hub_height_m: [0.0, 0.0]
  imbalance_rad_s: 0.0
swashplate:
  moment_n_m: [1.9466, 1.9363]
  phase_deg: [-15.9, -12.567]
  max_angle_deg: 12.0
  servo_angles_deg: [0.0, 90.0]
  lag_s: 0.02638
  max_rate_deg_s: 108.0
servos:
  delay_s: [0.019943]
  play: [0.01]
  trim: [-0.035, -0.027]
disc:
  lag_s: 0.034285
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.064051, 0.049825]
  blowback_deg_s_m: 0.14747
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [0.084471, 0.047941, 0.013585]
drag: {area_m2: 0.03779, rotor_n_s_m: 0.10392, height_m: 0.0}
limits: {fastest_climb_m_s: 3.7, fastest_airspeed_m_s: 13.2, strongest_wind_m_s: 9.3}
outputs: main
wiring:
  clockwise_motor: {trim_us: 0}
  counterclockwise_motor: {trim_us: 0}
  servos: []
control:
  law: indi-sync
  adapt: true
  notches_hz: []
  max_tilt_deg: 35.0
  max_rate_deg_s: [180.0, 180.0, 90.0]
  max_speed_m_s: 12.0
  differentiator_points: 11
  differentiator_extra_delay_samples: 0
  force_filter_hz: 5.78
  feed_forward: true
  exact_feed_forward: true
  height_first: true
gains:
  k0: [0.2, 0.2, 1.5]
  k1: [0.596, 0.596, 4.0]
  k2: [3.49, 3.49, 4.0]
  k3: [2.64, 2.64, 7.5]
  k_delta: [0.0302, 0.0302, 0.0581]
  k4: [0.0, 0.0, 0.5]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.111, 0.111, 0.103]
sync_gains:
  k0: [1.57, 1.57, 3.0]
  k1: [2.01, 2.01, 7.0]
  k2: [3.6, 3.6, 4.0]
  k3: [8.79, 8.79, 10.0]
  k4: [0.297, 0.297, 0.8]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [17.3, 17.3, 5.0]
  gust_lead_s: [0.27, 0.27, 0.103]
px4_gains:
  rate_p: [0.104, 0.104, 0.0592]
  rate_i: [0.0312, 0.416, 0.02368]
  attitude_p: [6.5, 3.0, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
