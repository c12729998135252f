version: 1
name: Aircraft 17015
mass_kg: 1.696
inertia_kg_m2: [0.02175, 0.02077, 0.004653]
centre_of_mass_m: [0.001205, 0.004282]
imu_offset_m: [0.02775, 0.02448, -0.006286]
rotors:
  thrust_n: 17.93
  max_speed_rad_s: 316.9
  yaw_arm_m: 0.0384
  torque_imbalance: -0.0875
  lag_s: [0.1109, 0.1177]
  delay_s: 0.003095
  inertia_kg_m2: 0.0003284
  hub_height_m: [0.1908, 0.1193]
  blades: {length_m: 0.2916, chord_m: 0.04593}
swashplate:
  moment_n_m: 0.7706
  phase_deg: 14.71
  servo_angles_deg: [60, 180, 300]
servos:
  frame_hz: 53.57
  delay_s: 0.003601
  lag_s: 0.02452
  max_rate_deg_s: 239.6
  play: [0.02742, 0.009003, 0.02728]
  trim: [0.09591, -0.06315, -0.03276]
disc: {lag_s: 0.02932, tilt_deg: 8.604, upper_stiffness: 0.9318, damping_n_m_s: 0.1989}
battery: {cells: 3, capacity_mah: 5936.0, resistance_ohm: 0.01217}
drag: {area_m2: 0.03698, rotor_n_s_m: 0.1329, height_m: 0.01789}
