version: 1
name: Reference
mass_kg: 1.0
inertia_kg_m2: [0.012, 0.012, 0.003]
rotors:
  thrust_n: [11.54, 11.54]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.015
  max_speed_rad_s: 800.0
  lag_s: [0.05, 0.05]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: 2.5e-05
  thrust_curve: 0.0
  upper_spin: counterclockwise
swashplate:
  moment_n_m: [0.35, 0.35]
  max_angle_deg: 12.0
  servo_angles_deg: [0.0, 90.0]
  lag_s: 0.02
  max_rate_deg_s: 300.0
drag: {area_m2: 0.03, rotor_n_s_m: 0.12, height_m: 0.03}
outputs: main
control:
  max_tilt_deg: 35.0
  max_rate_deg_s: [180.0, 180.0, 90.0]
  max_speed_m_s: 12.0
  differentiator_points: 11
  differentiator_extra_delay_samples: 0
  force_filter_hz: 8.0
  feed_forward: true
  delay_ms: 5.0
gains:
  k0: [1.0, 1.0, 1.0]
  k1: [2.0, 2.0, 2.0]
  k2: [3.0, 3.0, 3.0]
  k3: [6.0, 6.0, 6.0]
  k_delta: [0.08, 0.08, 0.08]
sync_gains:
  k0: [2.0, 2.0, 2.0]
  k1: [4.0, 4.0, 4.0]
  k2: [7.0, 7.0, 7.0]
  k3: [14.0, 14.0, 14.0]
px4_gains:
  rate_p: [0.35, 0.35, 0.25]
  attitude_p: [4.0, 4.0, 2.8]
safety: {action: land, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
