version: 1
name: Aircraft 11009
mass_kg: 1.583
inertia_kg_m2: [0.02681, 0.02717, 0.00461]
centre_of_mass_m: [0.01077, 0.003755]
imu_offset_m: [-0.03302, -0.04024, 0.02197]
rotors:
  thrust_n: 21.87
  max_speed_rad_s: 302.0
  yaw_arm_m: 0.04005
  torque_imbalance: -0.07834
  lag_s: [0.1714, 0.1646]
  delay_s: 0.00448
  inertia_kg_m2: 0.001451
  hub_height_m: [0.1865, 0.1165]
  blades: {length_m: 0.2936, chord_m: 0.03882}
swashplate:
  moment_n_m: 1.772
  phase_deg: 21.81
  servo_angles_deg: [0, 120, 240]
servos:
  frame_hz: 233.0
  delay_s: 0.009488
  lag_s: 0.01255
  max_rate_deg_s: 152.4
  play: [0.02404, 0.01747, 0.0292]
  trim: [-0.009371, 0.001971, 0.0074]
disc: {lag_s: 0.03497, tilt_deg: 7.927, upper_stiffness: 0.4494, damping_n_m_s: 0.1042}
battery: {cells: 3, capacity_mah: 5539.0, resistance_ohm: 0.007975}
drag: {area_m2: 0.03531, rotor_n_s_m: 0.1804, height_m: 0.01748}
