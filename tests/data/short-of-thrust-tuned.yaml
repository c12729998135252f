# Written by `coaxial autotune`. Mass, inertia and geometry are the guess's; the rest is learnt.
version: 1
name: Aircraft 12037, guessed, identified
mass_kg: 0.2845
inertia_kg_m2: [0.002145, 0.002145, 0.0003391]
rotors:
  thrust_n: [2.6694, 2.6694]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.01088
  max_speed_rad_s: 403.5
  lag_s: [0.099612, 0.08309]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [2.5358e-05, 2.5098e-05]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0
  torque_imbalance: 0.013
  hub_height_m: [0.0, 0.0]
  imbalance_rad_s: 0.0
swashplate:
  moment_n_m: [0.084001, 0.085413]
  phase_deg: [-20.065, -18.551]
  max_angle_deg: 12.0
  servo_angles_deg: [0.0, 120.0, 240.0]
  lag_s: 0.017309
  max_rate_deg_s: 108.0
servos:
  delay_s: [0.013792]
  play: [0.012]
  trim: [0.089, -0.111, 0.022]
disc:
  lag_s: 0.029065
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.03439, 0.03526]
  blowback_deg_s_m: 0.13666
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [-0.0073795, 0.032325, 0.0]
drag: {area_m2: 0.0092301, rotor_n_s_m: 0.031697, height_m: 0.0}
limits: {fastest_climb_m_s: 1.8, fastest_airspeed_m_s: 9.2, strongest_wind_m_s: 6.5}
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
  force_filter_hz: 4.63
  feed_forward: true
  height_first: true
gains:
  k0: [0.58, 0.58, 1.5]
  k1: [3.06, 3.06, 4.0]
  k2: [5.0, 5.0, 4.0]
  k3: [1.3, 1.3, 10.0]
  k_delta: [0.0337, 0.0337, 0.0321]
  k4: [0.0, 0.0, 0.5]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.296, 0.296, 0.083]
sync_gains:
  k0: [1.84, 1.84, 3.0]
  k1: [2.21, 2.21, 7.0]
  k2: [4.33, 4.33, 3.05]
  k3: [5.83, 5.83, 10.0]
  k4: [0.487, 0.487, 0.52]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [13.0, 13.0, 5.0]
  gust_lead_s: [0.259, 0.259, 0.083]
px4_gains:
  rate_p: [0.255, 0.251, 0.0687]
  rate_i: [1.02, 1.004, 0.02748]
  attitude_p: [6.5, 6.5, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
