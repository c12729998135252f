version: 1
name: Aircraft 10031
mass_kg: 1.265
inertia_kg_m2: [0.01694, 0.01633, 0.004596]
centre_of_mass_m: [0.002903, -0.003996]
imu_offset_m: [-0.04419, 0.003719, -0.0134]
rotors:
  thrust_n: 15.87
  max_speed_rad_s: 338.8
  yaw_arm_m: 0.02461
  torque_imbalance: 0.03626
  lag_s: [0.1522, 0.1436]
  delay_s: 0.001948
  inertia_kg_m2: 0.0004448
  hub_height_m: [0.1731, 0.1082]
  blades: {length_m: 0.2517, chord_m: 0.04358}
swashplate:
  moment_n_m: 0.841
  phase_deg: -22.57
  servo_angles_deg: [60, 180, 300]
servos:
  frame_hz: 124.4
  delay_s: 0.004986
  lag_s: 0.0143
  max_rate_deg_s: 185.1
  play: [0.02672, 0.02534, 0.003318]
  trim: [-0.08223, 0.06294, 0.01928]
disc: {lag_s: 0.033, tilt_deg: 6.042, upper_stiffness: 0.5135, damping_n_m_s: 0.2647}
battery: {cells: 3, capacity_mah: 4429.0, resistance_ohm: 0.01835}
drag: {area_m2: 0.03042, rotor_n_s_m: 0.08232, height_m: 0.01622}
