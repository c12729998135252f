# A generated aircraft. Every parameter is assumed.
version: 1
name: Aircraft 6009
mass_kg: 1.103
inertia_kg_m2: [0.01434, 0.01411, 0.003479]
centre_of_mass_m: [0.003147, 0.0006989]
imu_offset_m: [0.07568, 0.005359, -0.06072]
rotors:
  thrust_n: 11.74
  max_speed_rad_s: 347.1
  yaw_arm_m: 0.03275
  torque_imbalance: -0.07389
  lag_s: [0.05689, 0.06737]
  delay_s: 0.004056
  inertia_kg_m2: 0.0001556
  hub_height_m: [0.1653, 0.1033]
  blades: {length_m: 0.2513, chord_m: 0.0344}
  imbalance_rad_s: 0.2401
swashplate:
  moment_n_m: 0.5831
  servo_angles_deg: [0, 120, 240]
  phase_deg: 21.8
servos:
  frame_hz: 59.52
  delay_s: 0.0191
  lag_s: 0.01546
  max_rate_deg_s: 140.2
  play: [0.005097, 0.01422, 0.009483]
  trim: [0.0008578, -0.0004033, -0.0004545]
disc:
  tilt_deg: 9.975
  upper_stiffness: 0.9974
  lag_s: [0.01891, 0.02585]
  damping_n_m_s: [0.06196, 0.04535]
battery: {cells: 3, capacity_mah: 3860.0, resistance_ohm: 0.007836}
drag: {area_m2: 0.02775, rotor_n_s_m: 0.1041, height_m: 0.0155}
