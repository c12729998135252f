# Written by `coaxial autotune`. Mass, inertia, geometry and drag are the guess's; the rest is learnt.
version: 1
name: CoaX-like, guessed, identified
mass_kg: 0.31
inertia_kg_m2: [0.0022, 0.0022, 0.00035]
rotors:
  thrust_n: [4.4429, 4.4429]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.030385
  max_speed_rad_s: 350.0
  lag_s: [0.19044, 0.12343]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [0.00017022, 9.1403e-05]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0
  torque_imbalance: 0.054
  hub_height_m: [0.0, 0.0]
swashplate:
  moment_n_m: [0.16283, 0.12988]
  phase_deg: [43.316, 42.525]
  max_angle_deg: 15.0
  servo_angles_deg: [0.0, 90.0]
  lag_s: 0.015115
  max_rate_deg_s: 135.0
servos:
  delay_s: [0.0080972]
  play: [0.0]
  trim: [0.031, 0.023]
disc:
  lag_s: 0.012845
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.019484, 0.015296]
  bar:
    stiffness_n_m_rad: [0.40603, 0.37603]
    lag_s: 0.60056
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [0.01541, 0.0070332, 0.019167]
drag: {area_m2: 0.03, rotor_n_s_m: 0.12, height_m: 0.03}
outputs: main
wiring:
  clockwise_motor: {trim_us: 0}
  counterclockwise_motor: {trim_us: 0}
  servos: []
control:
  law: indi-sync
  adapt: true
  notches_hz: [32.1]
  max_tilt_deg: 35.0
  max_rate_deg_s: [180.0, 180.0, 90.0]
  max_speed_m_s: 12.0
  differentiator_points: 11
  differentiator_extra_delay_samples: 0
  force_filter_hz: 10.0
  feed_forward: true
  height_first: true
gains: {}
sync_gains:
  k0: [1.13, 1.13, 3.0]
  k1: [2.55, 2.55, 7.0]
  k2: [8.0, 8.0, 3.42]
  k3: [10.9, 10.9, 10.0]
  k4: [0.194, 0.194, 1.5]
  rate_filter_hz: [9.66, 9.66, 15.0]
  moment_filter_hz: [15.7, 15.7, 5.0]
  gust_lead_s: [0.157, 0.157, 0.123]
px4_gains:
  rate_p: [0.176, 0.169, 0.0153]
  rate_i: [0.704, 0.676, 0.00612]
  attitude_p: [8.0, 8.0, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
