# Written by `coaxial autotune`. Mass, inertia, geometry and drag are the guess's; the rest is learnt.
version: 1
name: Hobby, guessed, identified
mass_kg: 0.87
inertia_kg_m2: [0.012, 0.012, 0.002]
rotors:
  thrust_n: [11.841, 11.841]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.014107
  max_speed_rad_s: 500.0
  lag_s: [0.095258, 0.084107]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [6.6031e-05, 6.5407e-05]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0043771
  torque_imbalance: 0.058
  hub_height_m: [0.0, 0.0]
swashplate:
  moment_n_m: [0.43705, 0.43028]
  phase_deg: [19.515, 20.77]
  max_angle_deg: 12.0
  servo_angles_deg: [0.0, 90.0]
  lag_s: 0.020995
  max_rate_deg_s: 108.0
servos:
  delay_s: [0.016695]
  play: [0.034]
  trim: [-0.038, -0.063]
disc:
  lag_s: 0.034539
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.12666, 0.13003]
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [0.019761, -0.0083543, 0.056815]
drag: {area_m2: 0.03, rotor_n_s_m: 0.12, height_m: 0.03}
outputs: main
wiring:
  clockwise_motor: {trim_us: 0}
  counterclockwise_motor: {trim_us: 0}
  servos: []
control:
  law: indi-sync
  adapt: true
  notches_hz: [46.4]
  max_tilt_deg: 35.0
  max_rate_deg_s: [180.0, 180.0, 90.0]
  max_speed_m_s: 12.0
  differentiator_points: 11
  differentiator_extra_delay_samples: 0
  force_filter_hz: 7.73
  feed_forward: true
  height_first: true
gains:
  k0: [0.292, 0.292, 1.5]
  k1: [2.48, 2.48, 4.0]
  k2: [4.14, 4.14, 3.93]
  k3: [1.35, 1.35, 7.64]
  k_delta: [0.0269, 0.0269, 0.0382]
  k4: [0.0, 0.0, 0.49]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.262, 0.262, 0.084]
sync_gains:
  k0: [1.0, 1.0, 3.0]
  k1: [2.43, 2.43, 7.0]
  k2: [3.53, 3.53, 2.99]
  k3: [5.26, 5.26, 9.71]
  k4: [0.321, 0.321, 0.49]
  rate_filter_hz: [38.1, 38.1, 15.0]
  moment_filter_hz: [16.4, 16.4, 5.0]
  gust_lead_s: [0.283, 0.283, 0.084]
px4_gains:
  rate_p: [0.22, 0.223, 0.0704]
  rate_i: [0.88, 0.892, 0.02816]
  attitude_p: [4.0, 4.0, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
