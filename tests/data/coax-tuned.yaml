# Written by `coaxial autotune`. Mass, inertia, geometry and drag are the guess's; the rest is learnt.
version: 1
name: CoaX-like, guessed, identified
mass_kg: 0.31
inertia_kg_m2: [0.0022, 0.0022, 0.00035]
rotors:
  thrust_n: [4.4537, 4.4537]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.030622
  max_speed_rad_s: 350.0
  lag_s: [0.17008, 0.10697]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [0.00015139, 7.9402e-05]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0
  torque_imbalance: 0.054
  hub_height_m: [0.0, 0.0]
swashplate:
  moment_n_m: [0.082298, 0.081388]
  phase_deg: [15.647, 15.794]
  max_angle_deg: 15.0
  servo_angles_deg: [0.0, 90.0]
  lag_s: 0.021126
  max_rate_deg_s: 135.0
servos:
  delay_s: [0.00952]
  play: [0.0]
  trim: [-0.016, 0.033]
disc:
  lag_s: 0.025516
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.025882, 0.025678]
  bar:
    stiffness_n_m_rad: [0.20145, 0.21518]
    lag_s: 0.58077
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [0.016851, 0.011077, 0.0086898]
drag: {area_m2: 0.03, rotor_n_s_m: 0.12, height_m: 0.03}
outputs: main
wiring:
  clockwise_motor: {trim_us: 0}
  counterclockwise_motor: {trim_us: 0}
  servos: []
control:
  law: indi-sync
  adapt: true
  notches_hz: [32.2]
  max_tilt_deg: 35.0
  max_rate_deg_s: [180.0, 180.0, 90.0]
  max_speed_m_s: 12.0
  differentiator_points: 11
  differentiator_extra_delay_samples: 0
  force_filter_hz: 5.18
  feed_forward: true
  height_first: true
gains:
  k0: [0.97, 0.97, 1.5]
  k1: [1.2, 1.2, 4.0]
  k2: [8.0, 8.0, 4.0]
  k3: [6.44, 6.44, 7.85]
  k_delta: [0.0308, 0.0308, 0.0366]
  k4: [0.0, 0.0, 0.5]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.169, 0.169, 0.107]
sync_gains:
  k0: [1.17, 1.17, 3.0]
  k1: [2.18, 2.18, 7.0]
  k2: [7.25, 7.25, 3.1]
  k3: [5.88, 5.88, 10.0]
  k4: [0.324, 0.324, 1.31]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [17.6, 17.6, 5.0]
  gust_lead_s: [0.196, 0.196, 0.107]
px4_gains:
  rate_p: [0.214, 0.216, 0.0151]
  rate_i: [0.856, 0.864, 0.00604]
  attitude_p: [8.0, 8.0, 4.0]
safety: {action: land, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
