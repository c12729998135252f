version: 1
name: CoaX-like, guessed, identified
mass_kg: 0.31
inertia_kg_m2: [0.0022, 0.0022, 0.00035]
rotors:
  thrust_n: [3.2298, 3.2298]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.043276
  max_speed_rad_s: 350.0
  lag_s: [0.18654, 0.11505]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [0.00016338, 8.3675e-05]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0
  torque_imbalance: 0.054
  hub_height_m: [0.0, 0.0]
  imbalance_rad_s: 0.0
swashplate:
  moment_n_m: [0.22211, 0.18113]
  phase_deg: [43.491, 41.708]
  max_angle_deg: 15.0
  servo_angles_deg: [0.0, 90.0]
  lag_s: 0.017474
  max_rate_deg_s: 135.0
servos:
  delay_s: [0.0083837]
  play: [0.005]
  trim: [0.019, -0.006]
disc:
  lag_s: 0.0079626
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.020558, 0.015963]
  blowback_deg_s_m: 0.15387
  bar:
    stiffness_n_m_rad: [0.52398, 0.47445]
    lag_s: 2.138
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [0.020596, 0.0, 0.020813]
drag: {area_m2: 0.0079136, rotor_n_s_m: 0.017926, height_m: 0.0}
limits: {fastest_climb_m_s: 1.8, fastest_airspeed_m_s: 10.5, strongest_wind_m_s: 6.6}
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
  force_filter_hz: 7.22
  feed_forward: true
  height_first: true
gains: {}
sync_gains:
  k0: [0.544, 0.544, 3.0]
  k1: [2.84, 2.84, 7.0]
  k2: [5.0, 5.0, 4.0]
  k3: [20.0, 20.0, 10.0]
  k4: [0.101, 0.101, 1.5]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [3.75, 3.75, 5.0]
  gust_lead_s: [0.271, 0.271, 0.115]
px4_gains:
  rate_p: [0.129, 0.158, 0.0147]
  rate_i: [0.516, 0.632, 0.00588]
  attitude_p: [8.0, 8.0, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
