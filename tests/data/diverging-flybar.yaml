# A generated aircraft. Every parameter is assumed.
version: 1
name: Aircraft 1441
mass_kg: 0.4315
battery: {capacity_mah: 1510.0, cells: 3, resistance_ohm: 0.03151}
centre_of_mass_m: [-0.0001849, 0.0002264]
disc:
  bar: {lag_s: 1.386, stiffness_n_m_rad: 0.5701}
  damping_n_m_s: [0.0217, 0.01361]
  lag_s: [0.0236, 0.07283]
  tilt_deg: 6.257
  upper_stiffness: 0.722
drag: {area_m2: 0.01485, height_m: 0.01134, rotor_n_s_m: 0.04199}
imu_offset_m: [0.0657, 0.05544, 0.02996]
inertia_kg_m2: [0.003686, 0.003865, 0.001241]
rotors:
  blades: {chord_m: 0.02329, length_m: 0.1921}
  delay_s: 0.004326
  hub_height_m: [0.1209, 0.07557]
  imbalance_rad_s: 0.296
  inertia_kg_m2: 1.518e-05
  lag_s: [0.06421, 0.06912]
  max_speed_rad_s: 468.7
  thrust_n: 5.069
  torque_imbalance: -0.09906
  yaw_arm_m: 0.01717
servos:
  delay_s: 0.004638
  frame_hz: 85.31
  lag_s: 0.0191
  max_rate_deg_s: 215.3
  play: [0.01982, 0.02379, 0.009005]
  trim: [-0.001828, 0.001402, 0.0004264]
swashplate:
  moment_n_m: 0.187
  phase_deg: -1.824
  servo_angles_deg: [0, 120, 240]
