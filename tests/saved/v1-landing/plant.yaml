version: 1
name: Aircraft 2008
mass_kg: 0.3539
inertia_kg_m2: [0.002203, 0.002007, 0.0006514]
centre_of_mass_m: [0.002836, -0.001498]
imu_offset_m: [0.01183, 0.019, 0.003411]
rotors:
  thrust_n: 4.15
  max_speed_rad_s: 438.1
  yaw_arm_m: 0.01442
  torque_imbalance: -0.03147
  lag_s: [0.1087, 0.1013]
  delay_s: 0.001607
  inertia_kg_m2: 3.448e-05
  hub_height_m: [0.1132, 0.07074]
  blades: {length_m: 0.1778, chord_m: 0.02874}
swashplate:
  moment_n_m: 0.1251
  phase_deg: 10.95
  servo_angles_deg: [0, 90]
servos:
  frame_hz: 70.35
  delay_s: 0.00905
  lag_s: 0.02398
  max_rate_deg_s: 201.6
  play: [0.02273, 0.02828]
  trim: [0.02148, -0.01252]
disc: {lag_s: 0.01126, tilt_deg: 6.881, upper_stiffness: 0.3465, damping_n_m_s: 0.0217}
battery: {cells: 3, capacity_mah: 1239.0, resistance_ohm: 0.0663}
drag: {area_m2: 0.01301, rotor_n_s_m: 0.02601, height_m: 0.01061}
