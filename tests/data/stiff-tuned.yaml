# Written by `coaxial autotune`. Mass, inertia, geometry and drag are the guess's; the rest is learnt.
version: 1
name: Stiff hub, guessed, identified
mass_kg: 1.55
inertia_kg_m2: [0.02, 0.02, 0.004]
rotors:
  thrust_n: [23.923, 23.923]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.015117
  max_speed_rad_s: 450.0
  lag_s: [0.062167, 0.060225]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [0.00010123, 0.00010564]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0025998
  torque_imbalance: -0.06
  hub_height_m: [0.0, 0.0]
swashplate:
  moment_n_m: [1.3623, 1.2179]
  phase_deg: [-10.316, -13.674]
  max_angle_deg: 10.0
  servo_angles_deg: [60.0, 180.0, 300.0]
  lag_s: 0.0084826
  max_rate_deg_s: 90.0
servos:
  delay_s: [0.0067335]
  play: [0.011]
  trim: [0.048, -0.135, 0.087]
disc:
  lag_s: 0.019354
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.38011, 0.31162]
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [-0.027484, 0.01357, 0.042805]
drag: {area_m2: 0.03, rotor_n_s_m: 0.12, height_m: 0.03}
outputs: main
control:
  law: indi-sync
  adapt: true
  notches_hz: [41.1]
  max_tilt_deg: 35.0
  max_rate_deg_s: [180.0, 180.0, 90.0]
  max_speed_m_s: 12.0
  differentiator_points: 11
  differentiator_extra_delay_samples: 0
  force_filter_hz: 4.64
  feed_forward: true
gains:
  k0: [0.999, 0.999, 1.5]
  k1: [3.23, 3.23, 4.0]
  k2: [6.67, 6.67, 3.63]
  k3: [1.66, 1.66, 8.6]
  k_delta: [0.0378, 0.0378, 0.0413]
  k4: [0.0, 0.0, 0.02]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.234, 0.234, 0.06]
sync_gains:
  k0: [1.49, 1.49, 3.0]
  k1: [2.96, 2.96, 7.0]
  k2: [4.56, 4.56, 3.37]
  k3: [6.53, 6.53, 9.34]
  k4: [0.497, 0.497, 0.02]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [13.7, 13.7, 5.0]
  gust_lead_s: [0.255, 0.255, 0.06]
px4_gains:
  rate_p: [0.191, 0.213, 0.0651]
  rate_i: [0.764, 0.852, 0.02604]
  attitude_p: [8.0, 8.0, 4.0]
safety: {action: land, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
