# Written by `coaxial autotune`. Mass, inertia and geometry are the guess's; the rest is learnt.
version: 1
name: Aircraft 10031, guessed, identified
mass_kg: 1.254
inertia_kg_m2: [0.02245, 0.02245, 0.005294]
rotors:
  thrust_n: [15.111, 15.111]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.028862
  max_speed_rad_s: 355.9
  lag_s: [0.15227, 0.14314]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [0.00046959, 0.00046795]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0024494
  torque_imbalance: 0.036
  hub_height_m: [0.0, 0.0]
  imbalance_rad_s: 0.0
swashplate:
  moment_n_m: [1.1552, 1.1946]
  phase_deg: [-23.699, -21.258]
  max_angle_deg: 12.0
  servo_angles_deg: [60.0, 180.0, 300.0]
  lag_s: 0.017041
  max_rate_deg_s: 108.0
servos:
  delay_s: [0.0090448]
  play: [0.012]
  trim: [-0.081, 0.126, -0.045]
disc:
  lag_s: 0.032403
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.36152, 0.38119]
  blowback_deg_s_m: 0.15924
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [-0.043404, 0.0, -0.02433]
drag: {area_m2: 0.028605, rotor_n_s_m: 0.089057, height_m: 0.0}
limits: {fastest_climb_m_s: 3.7, fastest_airspeed_m_s: 12.7, strongest_wind_m_s: 9.0}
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
  force_filter_hz: 10.0
  feed_forward: true
  height_first: true
gains:
  k0: [0.631, 0.631, 1.5]
  k1: [2.87, 2.87, 4.0]
  k2: [5.0, 5.0, 4.0]
  k3: [2.07, 2.07, 8.99]
  k_delta: [0.029, 0.029, 0.0327]
  k4: [0.0, 0.0, 0.5]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.224, 0.224, 0.143]
sync_gains:
  k0: [2.14, 2.14, 3.0]
  k1: [2.53, 2.53, 7.0]
  k2: [4.89, 4.89, 3.4]
  k3: [7.2, 7.2, 10.0]
  k4: [0.479, 0.479, 1.46]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 5.0]
  gust_lead_s: [0.209, 0.209, 0.143]
px4_gains:
  rate_p: [0.194, 0.188, 0.0714]
  rate_i: [0.776, 0.752, 0.02856]
  attitude_p: [6.5, 6.5, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
