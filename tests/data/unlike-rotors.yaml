version: 1
name: Aircraft 5014
mass_kg: 0.4323
inertia_kg_m2: [0.003015, 0.002838, 0.001037]
centre_of_mass_m: [-0.001138, -0.001071]
imu_offset_m: [-0.02672, -0.01491, -0.008244]
rotors:
  thrust_n: 5.116
  max_speed_rad_s: 319.1
  yaw_arm_m: 0.01577
  torque_imbalance: 0.09331
  lag_s: [0.1671, 0.1362]
  delay_s: 0.00129
  inertia_kg_m2: 0.0001146
  hub_height_m: [0.121, 0.07561]
  blades: {length_m: 0.1945, chord_m: 0.03488}
swashplate:
  moment_n_m: 0.2301
  phase_deg: -1.545
  servo_angles_deg: [60, 180, 300]
servos:
  frame_hz: 64.48
  delay_s: 0.007914
  lag_s: 0.02022
  max_rate_deg_s: 234.0
  play: [0.006402, 0.02459, 0.0006389]
  trim: [-0.02228, 0.08598, -0.0637]
disc: {lag_s: 0.03634, tilt_deg: 8.098, upper_stiffness: 0.5269, damping_n_m_s: 0.02475}
battery: {cells: 3, capacity_mah: 1513.0, resistance_ohm: 0.04875}
drag: {area_m2: 0.01486, rotor_n_s_m: 0.03363, height_m: 0.01134}
