# Written by `coaxial autotune`. Mass, inertia and geometry are the guess's; the rest is learnt.
version: 1
name: Aircraft 11009, guessed, identified
mass_kg: 1.57
inertia_kg_m2: [0.02683, 0.02683, 0.00529]
rotors:
  thrust_n: [20.981, 20.981]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.13373
  max_speed_rad_s: 329.0
  lag_s: [0.14382, 0.23568]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [0.0012012, 0.0020541]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0047314
  torque_imbalance: -0.078
  hub_height_m: [0.0, 0.0]
  imbalance_rad_s: 0.0
swashplate:
  moment_n_m: [1.7979, 1.7785]
  phase_deg: [22.135, 21.371]
  max_angle_deg: 12.0
  servo_angles_deg: [0.0, 120.0, 240.0]
  lag_s: 0.025309
  max_rate_deg_s: 108.0
servos:
  delay_s: [0.010405]
  play: [0.005]
  trim: [-0.11, 0.057, 0.053]
disc:
  lag_s: 0.027585
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.092687, 0.087731]
  blowback_deg_s_m: 0.15748
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [-0.033072, -0.039461, 0.012012]
drag: {area_m2: 0.034314, rotor_n_s_m: 0.19506, height_m: 0.0}
limits: {fastest_climb_m_s: 4.4, fastest_airspeed_m_s: 12.8, strongest_wind_m_s: 9.0}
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
  force_filter_hz: 6.92
  feed_forward: true
  height_first: true
gains:
  k0: [0.279, 0.279, 1.5]
  k1: [0.705, 0.705, 4.0]
  k2: [3.67, 3.67, 4.0]
  k3: [2.81, 2.81, 4.64]
  k_delta: [0.0306, 0.0306, 0.0658]
  k4: [0.0, 0.0, 0.5]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.13, 0.13, 0.144]
sync_gains:
  k0: [1.29, 1.29, 3.0]
  k1: [2.44, 2.44, 7.0]
  k2: [3.37, 3.37, 4.0]
  k3: [6.37, 6.37, 10.0]
  k4: [0.1, 0.1, 1.5]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [19.6, 19.6, 5.0]
  gust_lead_s: [0.292, 0.292, 0.144]
px4_gains:
  rate_p: [0.194, 0.151, 0.0111]
  rate_i: [0.2328, 0.604, 0.00444]
  attitude_p: [4.0, 3.0, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
