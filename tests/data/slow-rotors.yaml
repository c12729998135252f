version: 1
name: Aircraft 5008
mass_kg: 0.5329
inertia_kg_m2: [0.004027, 0.004234, 0.001128]
centre_of_mass_m: [0.003159, -0.001785]
imu_offset_m: [-0.03112, -0.06226, 0.02432]
rotors:
  thrust_n: 6.458
  max_speed_rad_s: 350.4
  yaw_arm_m: 0.02572
  torque_imbalance: 0.002368
  lag_s: [0.19, 0.19]
  delay_s: 0.004303
  inertia_kg_m2: 0.00024
  hub_height_m: [0.1297, 0.08107]
  blades: {length_m: 0.2148, chord_m: 0.03394}
swashplate:
  moment_n_m: 0.2794
  phase_deg: 0.7005
  servo_angles_deg: [0, 120, 240]
servos:
  frame_hz: 278.0
  delay_s: 0.004094
  lag_s: 0.01073
  max_rate_deg_s: 153.0
  play: [0.01741, 0.02858, 0.0251]
  trim: [0.02591, -0.006274, -0.01963]
disc: {lag_s: 0.03815, tilt_deg: 7.528, upper_stiffness: 0.9867, damping_n_m_s: 0.04428}
battery: {cells: 3, capacity_mah: 1865.0, resistance_ohm: 0.01381}
drag: {area_m2: 0.01709, rotor_n_s_m: 0.03629, height_m: 0.01216}
