# Written by `coaxial autotune`. Mass, inertia and geometry are the guess's; the rest is learnt.
version: 1
name: Reference, identified
mass_kg: 1.0
inertia_kg_m2: [0.012, 0.012, 0.003]
rotors:
  thrust_n: [11.497, 11.497]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.014896
  max_speed_rad_s: 800.0
  lag_s: [0.050691, 0.050966]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [2.4187e-05, 2.425e-05]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0
  torque_imbalance: 0.0
  hub_height_m: [0.0, 0.0]
  imbalance_rad_s: 0.0
swashplate:
  moment_n_m: [0.35001, 0.34984]
  phase_deg: [0.0, 0.0]
  max_angle_deg: 12.0
  servo_angles_deg: [0.0, 90.0]
  lag_s: 0.02039
  max_rate_deg_s: 108.0
servos:
  delay_s: [0.0]
  play: [0.002]
  trim: [0.0, 0.0]
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [0.0, 0.0, 0.0]
drag: {area_m2: 0.0279, rotor_n_s_m: 0.12666, height_m: 0.03}
limits: {fastest_climb_m_s: 18.4, fastest_airspeed_m_s: 13.8, strongest_wind_m_s: 11.1}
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
  k0: [0.785, 0.785, 1.5]
  k1: [1.73, 1.73, 4.0]
  k2: [2.65, 2.65, 3.84]
  k3: [4.3, 4.3, 8.78]
  k_delta: [0.0456, 0.0456, 0.0428]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.338, 0.338, 0.051]
sync_gains:
  k0: [2.1, 2.1, 3.0]
  k1: [4.09, 4.09, 7.0]
  k2: [5.0, 5.0, 4.0]
  k3: [10.7, 10.7, 6.98]
  k4: [0.1, 0.1, 0.0]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 4.77]
  gust_lead_s: [0.169, 0.169, 0.051]
px4_gains:
  rate_p: [0.319, 0.319, 0.103]
  rate_i: [0.18229, 0.18229, 0.0412]
  attitude_p: [3.72, 3.72, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
