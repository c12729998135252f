# Written by `coaxial autotune`. Mass, inertia and geometry are the guess's; the rest is learnt.
version: 1
name: Aircraft 2001, guessed, identified
mass_kg: 1.835
inertia_kg_m2: [0.03965, 0.03965, 0.009043]
rotors:
  thrust_n: [23.484, 23.484]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.042192
  max_speed_rad_s: 326.0
  lag_s: [0.11584, 0.10991]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [0.00086295, 0.00086351]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.003425
  torque_imbalance: -0.043
  hub_height_m: [0.0, 0.0]
  imbalance_rad_s: 0.0
swashplate:
  moment_n_m: [4.0292, 3.8439]
  phase_deg: [-11.765, -13.608]
  max_angle_deg: 12.0
  servo_angles_deg: [0.0, 120.0, 240.0]
  lag_s: 0.033478
  max_rate_deg_s: 108.0
servos:
  delay_s: [0.022632]
  play: [0.005]
  trim: [-0.011, 0.0, 0.011]
disc:
  lag_s: 0.032287
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.60718, 0.57255]
  blowback_deg_s_m: 0.11271
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [-0.014353, 0.0082022, 0.043523]
drag: {area_m2: 0.047149, rotor_n_s_m: 0.12432, height_m: 0.0}
limits: {fastest_climb_m_s: 4.0, fastest_airspeed_m_s: 12.7, strongest_wind_m_s: 8.5}
outputs: main
wiring:
  clockwise_motor: {trim_us: 0}
  counterclockwise_motor: {trim_us: 0}
  servos: []
control:
  law: indi-sync
  adapt: true
  notches_hz: [28.6]
  max_tilt_deg: 35.0
  max_rate_deg_s: [180.0, 180.0, 90.0]
  max_speed_m_s: 12.0
  differentiator_points: 11
  differentiator_extra_delay_samples: 0
  force_filter_hz: 4.74
  feed_forward: true
  height_first: true
gains:
  k0: [0.266, 0.266, 1.5]
  k1: [2.49, 2.49, 4.0]
  k2: [3.75, 3.75, 4.0]
  k3: [1.23, 1.23, 7.8]
  k_delta: [0.0269, 0.0269, 0.033]
  k4: [0.0, 0.0, 0.5]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.115, 0.115, 0.11]
sync_gains:
  k0: [1.36, 1.36, 3.0]
  k1: [1.83, 1.83, 7.0]
  k2: [3.75, 3.75, 2.56]
  k3: [6.39, 6.39, 9.96]
  k4: [0.621, 0.621, 0.88]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [19.6, 19.6, 5.0]
  gust_lead_s: [0.294, 0.294, 0.11]
px4_gains:
  rate_p: [0.0787, 0.0825, 0.0537]
  rate_i: [0.18888, 0.198, 0.02148]
  attitude_p: [8.0, 6.5, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
