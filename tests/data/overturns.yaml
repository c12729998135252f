version: 1
name: Aircraft 14021
mass_kg: 0.4577
inertia_kg_m2: [0.002103, 0.002282, 0.0006263]
centre_of_mass_m: [-0.0004026, -0.001547]
imu_offset_m: [-0.07302, -0.002089, 0.03132]
rotors:
  thrust_n: 6.331
  max_speed_rad_s: 525.1
  yaw_arm_m: 0.02084
  torque_imbalance: 0.0887
  lag_s: [0.1236, 0.1149]
  delay_s: 0.003524
  inertia_kg_m2: 6.571e-05
  hub_height_m: [0.1233, 0.07707]
  blades: {length_m: 0.1759, chord_m: 0.03109}
swashplate:
  moment_n_m: 0.1
  phase_deg: -20.67
  servo_angles_deg: [0, 120, 240]
servos:
  frame_hz: 51.49
  delay_s: 0.01609
  lag_s: 0.02793
  max_rate_deg_s: 215.5
  play: [0.0007598, 0.02991, 0.01221]
  trim: [-0.02117, -0.03979, 0.06096]
disc: {lag_s: 0.02577, tilt_deg: 8.208, upper_stiffness: 0.8294, damping_n_m_s: 0.01223}
battery: {cells: 3, capacity_mah: 1602.0, resistance_ohm: 0.02178}
drag: {area_m2: 0.01544, rotor_n_s_m: 0.0381, height_m: 0.01156}
