# Written by `coaxial autotune`. Mass, inertia and geometry are the guess's; the rest is learnt.
version: 1
name: Aircraft 15019, guessed, identified
mass_kg: 0.5941
inertia_kg_m2: [0.008451, 0.008451, 0.001661]
rotors:
  thrust_n: [5.9311, 5.9311]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.016718
  max_speed_rad_s: 242.5
  lag_s: [0.15067, 0.14112]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [0.00010772, 0.00010916]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0
  torque_imbalance: -0.041
  hub_height_m: [0.0, 0.0]
  imbalance_rad_s: 0.0
swashplate:
  moment_n_m: [0.70405, 0.74202]
  phase_deg: [14.154, 12.841]
  max_angle_deg: 12.0
  servo_angles_deg: [0.0, 120.0, 240.0]
  lag_s: 0.019713
  max_rate_deg_s: 108.0
servos:
  delay_s: [0.018996]
  play: [0.009]
  trim: [-0.026, 0.036, -0.01]
disc:
  lag_s: 0.018492
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.052238, 0.054223]
  blowback_deg_s_m: 0.21526
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [-0.038974, 0.0, -0.026015]
drag: {area_m2: 0.017887, rotor_n_s_m: 0.067282, height_m: 0.0}
limits: {fastest_climb_m_s: 2.3, fastest_airspeed_m_s: 10.0, strongest_wind_m_s: 7.0}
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
  force_filter_hz: 6.01
  feed_forward: true
  height_first: true
gains:
  k0: [0.57, 0.57, 1.5]
  k1: [1.28, 1.28, 4.0]
  k2: [5.0, 5.0, 4.0]
  k3: [3.27, 3.27, 9.61]
  k_delta: [0.0366, 0.0366, 0.0519]
  k4: [0.0, 0.0, 0.5]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.172, 0.172, 0.141]
sync_gains:
  k0: [1.88, 1.88, 3.0]
  k1: [2.87, 2.87, 7.0]
  k2: [4.15, 4.15, 4.0]
  k3: [8.57, 8.57, 10.0]
  k4: [0.141, 0.141, 1.43]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [19.3, 19.3, 5.0]
  gust_lead_s: [0.241, 0.241, 0.141]
px4_gains:
  rate_p: [0.156, 0.148, 0.0985]
  rate_i: [0.1872, 0.1776, 0.0394]
  attitude_p: [6.5, 6.5, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
