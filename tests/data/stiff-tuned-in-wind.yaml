# Written by `coaxial autotune`. Mass, inertia and geometry are the guess's; the rest is learnt.
version: 1
name: Stiff hub, guessed, identified
mass_kg: 1.55
inertia_kg_m2: [0.02, 0.02, 0.004]
rotors:
  thrust_n: [18.88, 18.88]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.019497
  max_speed_rad_s: 450.0
  lag_s: [0.061582, 0.056853]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [9.5216e-05, 9.5785e-05]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0024396
  torque_imbalance: -0.06
  hub_height_m: [0.0, 0.0]
  imbalance_rad_s: 0.0
swashplate:
  moment_n_m: [1.6599, 1.5074]
  phase_deg: [-10.735, -13.45]
  max_angle_deg: 10.0
  servo_angles_deg: [60.0, 180.0, 300.0]
  lag_s: 0.015193
  max_rate_deg_s: 90.0
servos:
  delay_s: [0.005701]
  play: [0.0]
  trim: [0.042, -0.113, 0.072]
disc:
  lag_s: 0.014299
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.38296, 0.34347]
  blowback_deg_s_m: 0.084869
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [-0.026961, 0.0064995, 0.041806]
drag: {area_m2: 0.030236, rotor_n_s_m: 0.15909, height_m: 0.0}
limits: {fastest_climb_m_s: 3.2, fastest_airspeed_m_s: 12.2, strongest_wind_m_s: 8.1}
outputs: main
wiring:
  clockwise_motor: {trim_us: 0}
  counterclockwise_motor: {trim_us: 0}
  servos: []
control:
  law: indi-sync
  adapt: true
  notches_hz: [40.9]
  max_tilt_deg: 35.0
  max_rate_deg_s: [180.0, 180.0, 90.0]
  max_speed_m_s: 12.0
  differentiator_points: 11
  differentiator_extra_delay_samples: 0
  force_filter_hz: 4.93
  feed_forward: true
  height_first: true
gains:
  k0: [1.13, 1.13, 1.5]
  k1: [2.25, 2.25, 4.0]
  k2: [5.0, 5.0, 3.65]
  k3: [7.42, 7.42, 7.49]
  k_delta: [0.0375, 0.0375, 0.048]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.241, 0.241, 0.057]
sync_gains:
  k0: [2.14, 2.14, 3.0]
  k1: [3.27, 3.27, 7.0]
  k2: [5.0, 5.0, 3.44]
  k3: [6.75, 6.75, 9.91]
  k4: [0.259, 0.259, 0.0]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 5.0]
  gust_lead_s: [0.223, 0.223, 0.057]
px4_gains:
  rate_p: [0.157, 0.172, 0.0639]
  rate_i: [0.628, 0.688, 0.02556]
  attitude_p: [8.0, 8.0, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
