version: 1
name: Aircraft 12037
mass_kg: 0.2924
inertia_kg_m2: [0.00184, 0.001821, 0.0004566]
centre_of_mass_m: [0.0002027, 0.0008653]
imu_offset_m: [-0.005764, 0.03176, 0.02536]
rotors:
  thrust_n: 2.811
  max_speed_rad_s: 444.2
  yaw_arm_m: 0.01438
  torque_imbalance: 0.01388
  lag_s: [0.09679, 0.0815]
  delay_s: 0.0001373
  inertia_kg_m2: 3.112e-05
  hub_height_m: [0.1062, 0.06637]
  blades: {length_m: 0.16, chord_m: 0.02335}
swashplate:
  moment_n_m: 0.07018
  phase_deg: -19.48
  servo_angles_deg: [0, 120, 240]
servos:
  frame_hz: 165.5
  delay_s: 0.01111
  lag_s: 0.01433
  max_rate_deg_s: 275.9
  play: [0.01986, 0.02579, 0.009487]
  trim: [0.0862, -0.0784, -0.007805]
disc: {lag_s: 0.02947, tilt_deg: 9.203, upper_stiffness: 0.4353, damping_n_m_s: 0.02912}
battery: {cells: 3, capacity_mah: 1023.0, resistance_ohm: 0.01908}
drag: {area_m2: 0.01145, rotor_n_s_m: 0.02907, height_m: 0.009956}
