# A generated aircraft. Every parameter is assumed.
version: 1
name: Aircraft 18024
mass_kg: 0.6782
inertia_kg_m2: [0.007996, 0.007531, 0.001909]
centre_of_mass_m: [-0.005805, -0.004587]
imu_offset_m: [-0.0252, -0.0718, -0.06085]
rotors:
  thrust_n: 7.874
  max_speed_rad_s: 545.1
  yaw_arm_m: 0.02353
  torque_imbalance: -0.09477
  lag_s: [0.1257, 0.1163]
  delay_s: 0.004273
  inertia_kg_m2: 0.000118
  hub_height_m: [0.1406, 0.08786]
  blades: {length_m: 0.1826, chord_m: 0.02224}
  imbalance_rad_s: 0.2956
swashplate:
  moment_n_m: 0.6081
  servo_angles_deg: [60, 180, 300]
  phase_deg: -30.04
servos:
  frame_hz: 243.0
  delay_s: 0.01885
  lag_s: 0.02288
  max_rate_deg_s: 233.6
  play: [0.01916, 0.01944, 0.004979]
  trim: [-0.08522, 0.05026, 0.03495]
disc:
  tilt_deg: 8.353
  upper_stiffness: 0.6363
  bar: {stiffness_n_m_rad: 0.8808, lag_s: 0.4466}
  lag_s: [0.0473, 0.06804]
  damping_n_m_s: [0.09196, 0.06377]
battery: {cells: 3, capacity_mah: 2374.0, resistance_ohm: 0.03971}
drag: {area_m2: 0.02007, rotor_n_s_m: 0.04116, height_m: 0.01318}
