# Written by `coaxial autotune`. Mass, inertia, geometry and drag are the guess's; the rest is learnt.
version: 1
name: CoaX-like, guessed, identified
mass_kg: 0.31
inertia_kg_m2: [0.0022, 0.0022, 0.00035]
rotors:
  thrust_n: [4.443, 4.443]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.032311
  max_speed_rad_s: 350.0
  lag_s: [0.17851, 0.10941]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [0.00015828, 8.1122e-05]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0
  torque_imbalance: 0.054
  hub_height_m: [0.0, 0.0]
swashplate:
  moment_n_m: [0.079803, 0.07943]
  phase_deg: [15.563, 15.664]
  max_angle_deg: 15.0
  servo_angles_deg: [0.0, 90.0]
  lag_s: 0.013069
  max_rate_deg_s: 135.0
servos:
  delay_s: [0.011499]
  play: [0.0]
  trim: [0.001, 0.028]
disc:
  lag_s: 0.030795
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.027625, 0.026991]
  bar:
    stiffness_n_m_rad: [0.19425, 0.19923]
    lag_s: 0.74144
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [0.014645, 0.0058004, 0.0081604]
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
  force_filter_hz: 4.38
  feed_forward: true
  height_first: true
gains:
  k0: [0.828, 0.828, 1.5]
  k1: [1.33, 1.33, 4.0]
  k2: [8.0, 8.0, 4.0]
  k3: [5.91, 5.91, 7.52]
  k_delta: [0.028, 0.028, 0.0382]
  k4: [0.0, 0.0, 0.5]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.184, 0.184, 0.109]
sync_gains:
  k0: [1.05, 1.05, 3.0]
  k1: [2.24, 2.24, 7.0]
  k2: [6.65, 6.65, 3.2]
  k3: [5.4, 5.4, 10.0]
  k4: [0.317, 0.317, 1.4]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [13.4, 13.4, 5.0]
  gust_lead_s: [0.215, 0.215, 0.109]
px4_gains:
  rate_p: [0.221, 0.222, 0.0143]
  rate_i: [0.884, 0.888, 0.00572]
  attitude_p: [8.0, 8.0, 4.0]
safety: {action: land, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
