# A generated aircraft. Every parameter is assumed.
version: 1
name: Aircraft 10019
mass_kg: 0.7876
inertia_kg_m2: [0.009253, 0.009897, 0.002804]
centre_of_mass_m: [-0.0002946, 0.001768]
imu_offset_m: [-0.02491, 0.06464, -0.04803]
rotors:
  thrust_n: 9.381
  max_speed_rad_s: 448.2
  yaw_arm_m: 0.02001
  torque_imbalance: 0.008246
  lag_s: [0.06074, 0.06466]
  delay_s: 0.002701
  inertia_kg_m2: 7.802e-05
  hub_height_m: [0.1478, 0.09235]
  blades: {length_m: 0.1985, chord_m: 0.03485}
  imbalance_rad_s: 0.2716
swashplate:
  moment_n_m: 0.2563
  servo_angles_deg: [60, 180, 300]
  phase_deg: 35.27
servos:
  frame_hz: 209.0
  delay_s: 0.01834
  lag_s: 0.02864
  max_rate_deg_s: 268.5
  play: [0.004397, 0.001489, 0.02816]
  trim: [-0.01879, 0.05283, -0.03404]
disc:
  tilt_deg: 6.913
  upper_stiffness: 0.6364
  bar: {stiffness_n_m_rad: 0.6303, lag_s: 0.9666}
  lag_s: [0.01, 0.02252]
  damping_n_m_s: [0.297, 0.2461]
battery: {cells: 3, capacity_mah: 2757.0, resistance_ohm: 0.03765}
drag: {area_m2: 0.02217, rotor_n_s_m: 0.07927, height_m: 0.01385}
