version: 1
name: Aircraft 19003
mass_kg: 0.3907
inertia_kg_m2: [0.002916, 0.002963, 0.001017]
centre_of_mass_m: [-0.001927, 0.00182]
imu_offset_m: [0.01031, -0.006126, -0.01331]
rotors:
  thrust_n: 4.633
  max_speed_rad_s: 604.2
  yaw_arm_m: 0.0186
  torque_imbalance: -0.04829
  lag_s: [0.09616, 0.1037]
  delay_s: 0.00133
  inertia_kg_m2: 2.718e-05
  hub_height_m: [0.117, 0.0731]
  blades: {length_m: 0.1714, chord_m: 0.02976}
swashplate:
  moment_n_m: 0.273
  phase_deg: 1.218
  servo_angles_deg: [0, 90]
servos:
  frame_hz: 261.3
  delay_s: 0.002588
  lag_s: 0.01681
  max_rate_deg_s: 175.3
  play: [0.01478, 0.005726]
  trim: [-0.008919, -0.01532]
disc:
  lag_s: 0.02484
  tilt_deg: 8.137
  upper_stiffness: 0.3604
  damping_n_m_s: 0.01929
  bar: {stiffness_n_m_rad: 0.3597, lag_s: 1.212}
battery: {cells: 3, capacity_mah: 1367.0, resistance_ohm: 0.06667}
drag: {area_m2: 0.01389, rotor_n_s_m: 0.02517, height_m: 0.01097}
