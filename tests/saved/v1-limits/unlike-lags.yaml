# Written by `coaxial autotune`. Mass, inertia and geometry are the guess's; the rest is learnt.
version: 1
name: My vehicle, identified
mass_kg: 1.0
inertia_kg_m2: [0.011183, 0.011183, 0.0027958]
rotors:
  thrust_n: [10.772, 10.772]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.021777
  max_speed_rad_s: 400.85
  lag_s: [0.086566, 0.076268]
  max_acceleration_rad_s2: 8000.0
  inertia_kg_m2: [0.0001009, 0.00010022]
  thrust_curve: 0.0
  upper_spin: counterclockwise
  delay_s: 0.0049956
  torque_imbalance: 0.059
  hub_height_m: [0.0, 0.0]
  imbalance_rad_s: 0.0
swashplate:
  moment_n_m: [0.48791, 0.46571]
  phase_deg: [17.767, 22.115]
  max_angle_deg: 12.0
  servo_angles_deg: [0.0, 90.0]
  lag_s: 0.025256
  max_rate_deg_s: 108.0
servos:
  delay_s: [0.019245]
  play: [0.022]
  trim: [-0.019, -0.057]
disc:
  lag_s: [0.029132, 0.025266]
  tilt_deg: 7.0
  upper_stiffness: 1.0
  damping_n_m_s: [0.12093, 0.11149]
  blowback_deg_s_m: 0.081546
centre_of_mass_m: [0.0, 0.0]
imu_offset_m: [0.019334, -0.010243, 0.060525]
drag: {area_m2: 0.02493, rotor_n_s_m: 0.095728, height_m: 0.0}
limits: {fastest_climb_m_s: 2.5, fastest_airspeed_m_s: 11.0, strongest_wind_m_s: 6.9}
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
  k0: [0.419, 0.419, 1.5]
  k1: [2.41, 2.41, 4.0]
  k2: [4.44, 4.44, 3.63]
  k3: [1.0, 1.0, 7.81]
  k_delta: [0.0278, 0.0278, 0.0437]
  k4: [0.0, 0.0, 0.36]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 20.0]
  gust_lead_s: [0.163, 0.163, 0.076]
sync_gains:
  k0: [1.58, 1.58, 3.0]
  k1: [2.13, 2.13, 7.0]
  k2: [3.78, 3.78, 3.41]
  k3: [5.02, 5.02, 10.0]
  k4: [0.294, 0.294, 0.36]
  rate_filter_hz: [40.0, 40.0, 15.0]
  moment_filter_hz: [20.0, 20.0, 5.0]
  gust_lead_s: [0.264, 0.264, 0.076]
px4_gains:
  rate_p: [0.183, 0.192, 0.0701]
  rate_i: [0.732, 0.768, 0.02804]
  attitude_p: [4.0, 4.0, 4.0]
safety: {action: land, resume_within_s: 0.0, tilt_limit_deg: 60.0, error_limit_m: 5.0, oscillation_deg_s: 25.0, min_battery: 0.2, max_start_distance_m: 500.0}
