# Written by `coaxial autotune`. Mass, inertia and geometry are the guess's; the rest is learnt.
version: 1
name: Aircraft 7037, guessed, identified
mass_kg: 0.4245
inertia_kg_m2: [0.001928, 0.001928, 0.0007236]
rotors:
  thrust_n: [4.6228, 4.6228]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.020229
  max_speed_rad_s: 524.5
  lag_s: [0.18875, 0.17801]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [6.1266e-05, 6.1271e-05]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.003823
  torque_imbalance: -0.094
  hub_height_m: [0.0, 0.0]
  imbalance_rad_s: 0.0
swashplate:
  moment_n_m: [0.097808, 0.10015]
  phase_deg: [-14.029, -16.002]
  max_angle_deg: 12.0
  servo_angles_deg: [0.0, 120.0, 240.0]
  lag_s: 0.020876
  max_rate_deg_s: 108.0
servos:
  delay_s: [0.019302]
  play: [0.008]
  trim: [0.021, 0.035, -0.056]
disc:
  lag_s: 0.033409
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.010509, 0.011711]
  blowback_deg_s_m: 0.084082
  bar:
    stiffness_n_m_rad: [0.32888, 0.32159]
    lag_s: 0.57543
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [0.023949, -0.013439, 0.0]
drag: {area_m2: 0.0081256, rotor_n_s_m: 0.037596, height_m: 0.0}
limits: {fastest_climb_m_s: 2.2, fastest_airspeed_m_s: 11.5, strongest_wind_m_s: 8.1}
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
  force_filter_hz: 7.36
  feed_forward: true
  exact_feed_forward: true
  height_first: true
gains: {}
sync_gains:
  k0: [0.608, 0.608, 3.0]
  k1: [1.62, 1.62, 7.0]
  k2: [5.0, 5.0, 3.86]
  k3: [13.2, 13.2, 10.0]
  k4: [0.279, 0.279, 1.5]
  rate_filter_hz: [5.0, 5.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 5.0]
  gust_lead_s: [0.249, 0.249, 0.178]
px4_gains:
  rate_p: [0.0432, 0.0604, 0.0455]
  rate_i: [0.02469, 0.03451, 0.0182]
  attitude_p: [0.88, 1.26, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
