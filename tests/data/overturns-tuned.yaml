# Written by `coaxial autotune`. Mass, inertia and geometry are the guess's; the rest is learnt.
version: 1
name: Aircraft 14021, guessed, identified
mass_kg: 0.4514
inertia_kg_m2: [0.002087, 0.002087, 0.0008087]
rotors:
  thrust_n: [6.0299, 6.0299]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.025388
  max_speed_rad_s: 581.0
  lag_s: [0.13159, 0.11971]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [7.851e-05, 7.6971e-05]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0040815
  torque_imbalance: 0.088
  hub_height_m: [0.0, 0.0]
  imbalance_rad_s: 0.0
swashplate:
  moment_n_m: [0.095742, 0.091981]
  phase_deg: [-19.616, -21.765]
  max_angle_deg: 12.0
  servo_angles_deg: [0.0, 120.0, 240.0]
  lag_s: 0.026059
  max_rate_deg_s: 108.0
servos:
  delay_s: [0.025597]
  play: [0.008]
  trim: [-0.029, 0.025, 0.004]
disc:
  lag_s: 0.030548
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.012394, 0.011464]
  blowback_deg_s_m: 0.14415
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [-0.072451, 0.0, 0.016697]
drag: {area_m2: 0.014107, rotor_n_s_m: 0.03589, height_m: 0.0}
limits: {fastest_climb_m_s: 3.2, fastest_airspeed_m_s: 11.0, strongest_wind_m_s: 7.8}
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
  force_filter_hz: 7.99
  feed_forward: true
  height_first: true
gains:
  k0: [0.2, 0.2, 1.5]
  k1: [1.29, 1.29, 4.0]
  k2: [3.7, 3.7, 4.0]
  k3: [1.77, 1.77, 8.72]
  k_delta: [0.0234, 0.0234, 0.0337]
  k4: [0.0, 0.0, 0.5]
  rate_filter_hz: [33.9, 33.9, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.126, 0.126, 0.12]
sync_gains:
  k0: [1.16, 1.16, 3.0]
  k1: [2.11, 2.11, 7.0]
  k2: [3.15, 3.15, 3.16]
  k3: [4.22, 4.22, 10.0]
  k4: [0.142, 0.142, 1.09]
  rate_filter_hz: [37.0, 37.0, 15.0]
  moment_filter_hz: [18.4, 18.4, 5.0]
  gust_lead_s: [0.3, 0.3, 0.12]
px4_gains:
  rate_p: [0.131, 0.136, 0.0311]
  rate_i: [0.0393, 0.0408, 0.01244]
  attitude_p: [8.0, 8.0, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
