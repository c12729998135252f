version: 1
name: Aircraft 15019
mass_kg: 0.6146
inertia_kg_m2: [0.006524, 0.006228, 0.001983]
centre_of_mass_m: [0.004546, -0.001454]
imu_offset_m: [-0.03894, 0.003663, -0.01695]
rotors:
  thrust_n: 6.372
  max_speed_rad_s: 282.8
  yaw_arm_m: 0.01953
  torque_imbalance: -0.04065
  lag_s: [0.1507, 0.139]
  delay_s: 0.0007766
  inertia_kg_m2: 0.0001132
  hub_height_m: [0.136, 0.08502]
  blades: {length_m: 0.2169, chord_m: 0.03064}
swashplate:
  moment_n_m: 0.5331
  phase_deg: 13.44
  servo_angles_deg: [0, 120, 240]
servos:
  frame_hz: 217.4
  delay_s: 0.01727
  lag_s: 0.01117
  max_rate_deg_s: 231.8
  play: [0.02597, 0.02694, 0.02229]
  trim: [0.02167, -0.01238, -0.009288]
disc: {lag_s: 0.02179, tilt_deg: 8.99, upper_stiffness: 0.4416, damping_n_m_s: 0.04285}
battery: {cells: 3, capacity_mah: 2151.0, resistance_ohm: 0.04817}
drag: {area_m2: 0.01879, rotor_n_s_m: 0.05878, height_m: 0.01275}
