version: 1
name: Aircraft 13007
mass_kg: 1.692
inertia_kg_m2: [0.01824, 0.01787, 0.006273]
centre_of_mass_m: [0.001012, 0.008858]
imu_offset_m: [0.08605, 0.04669, 0.01918]
rotors:
  thrust_n: 21.58
  max_speed_rad_s: 295.4
  yaw_arm_m: 0.03077
  torque_imbalance: -0.09323
  lag_s: [0.1018, 0.125]
  delay_s: 0.004283
  inertia_kg_m2: 0.0003182
  hub_height_m: [0.1906, 0.1192]
  blades: {length_m: 0.2922, chord_m: 0.04444}
swashplate:
  moment_n_m: 1.685
  phase_deg: -14.03
  servo_angles_deg: [0, 90]
servos:
  frame_hz: 246.1
  delay_s: 0.01978
  lag_s: 0.0173
  max_rate_deg_s: 289.6
  play: [0.02782, 0.011]
  trim: [-0.04799, 0.06056]
disc: {lag_s: 0.03826, tilt_deg: 6.454, upper_stiffness: 0.5913, damping_n_m_s: 0.0605}
battery: {cells: 3, capacity_mah: 5921.0, resistance_ohm: 0.01359}
drag: {area_m2: 0.03691, rotor_n_s_m: 0.08899, height_m: 0.01787}
