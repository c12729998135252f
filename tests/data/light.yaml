version: 1
name: Aircraft 4023
mass_kg: 0.3132
inertia_kg_m2: [0.001284, 0.001175, 0.0002883]
centre_of_mass_m: [0.0004401, -0.001999]
imu_offset_m: [0.01311, 0.01299, -0.0207]
rotors:
  thrust_n: 4.021
  max_speed_rad_s: 470.3
  yaw_arm_m: 0.0149
  torque_imbalance: 0.06984
  lag_s: [0.07407, 0.07172]
  delay_s: 0.00484
  inertia_kg_m2: 1.509e-05
  hub_height_m: [0.1087, 0.06791]
  blades: {length_m: 0.1578, chord_m: 0.02403}
swashplate:
  moment_n_m: 0.1184
  phase_deg: -1.175
  servo_angles_deg: [0, 90]
servos:
  frame_hz: 70.84
  delay_s: 0.01219
  lag_s: 0.0104
  max_rate_deg_s: 271.7
  play: [0.002816, 0.01366]
  trim: [0.007938, 0.004524]
disc: {lag_s: 0.03443, tilt_deg: 6.545, upper_stiffness: 0.6694, damping_n_m_s: 0.006312}
battery: {cells: 3, capacity_mah: 1096.0, resistance_ohm: 0.07875}
drag: {area_m2: 0.01199, rotor_n_s_m: 0.03506, height_m: 0.01019}
