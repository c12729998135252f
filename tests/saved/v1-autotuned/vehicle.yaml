# Written by `coaxial autotune`. Mass, inertia, geometry and drag are the guess's; the rest is learnt.
version: 1
name: CoaX-like, guessed, identified
mass_kg: 0.31
inertia_kg_m2: [0.0022, 0.0022, 0.00035]
rotors:
  thrust_n: [4.4442, 4.4442]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.032734
  max_speed_rad_s: 350.0
  lag_s: [0.18009, 0.10986]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [0.00016071, 8.1967e-05]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0
  torque_imbalance: 0.054
  hub_height_m: [0.0, 0.0]
swashplate:
  moment_n_m: [0.081362, 0.080916]
  phase_deg: [15.439, 16.054]
  max_angle_deg: 15.0
  servo_angles_deg: [0.0, 90.0]
  lag_s: 0.01402
  max_rate_deg_s: 135.0
servos:
  delay_s: [0.0089615]
  play: [0.003]
  trim: [0.001, 0.031]
disc:
  lag_s: 0.031562
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.027983, 0.027283]
  bar:
    stiffness_n_m_rad: [0.19415, 0.20373]
    lag_s: 0.73942
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [0.018051, 0.0083511, 0.0087876]
drag: {area_m2: 0.03, rotor_n_s_m: 0.12, height_m: 0.03}
outputs: main
control:
  law: indi-sync
  adapt: true
  notches_hz: [32.1]
  max_tilt_deg: 35.0
  max_rate_deg_s: [180.0, 180.0, 90.0]
  max_speed_m_s: 12.0
  differentiator_points: 11
  differentiator_extra_delay_samples: 0
  force_filter_hz: 4.58
  feed_forward: true
gains:
  k0: [0.821, 0.821, 1.5]
  k1: [1.37, 1.37, 4.0]
  k2: [8.0, 8.0, 4.0]
  k3: [5.96, 5.96, 7.82]
  k_delta: [0.0272, 0.0272, 0.038]
  k4: [0.0, 0.0, 0.5]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.181, 0.181, 0.11]
sync_gains:
  k0: [1.15, 1.15, 3.0]
  k1: [2.28, 2.28, 7.0]
  k2: [6.89, 6.89, 3.54]
  k3: [6.09, 6.09, 10.0]
  k4: [0.394, 0.394, 1.42]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [12.9, 12.9, 5.0]
  gust_lead_s: [0.206, 0.206, 0.11]
px4_gains:
  rate_p: [0.216, 0.218, 0.0142]
  rate_i: [0.864, 0.872, 0.00568]
  attitude_p: [8.0, 8.0, 4.0]
safety: {action: land, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
