# 1.5 kg, with a stiff hub and three fast digital servos: strong cyclic, and much rate damping.
# Every figure is assumed. stiff-guess is what its owner might write.
version: 1
name: Stiff hub
mass_kg: 1.5
inertia_kg_m2: [0.016, 0.018, 0.005]
centre_of_mass_m: [-0.006, 0.004]
imu_offset_m: [-0.03, 0.01, 0.05]

rotors:
  thrust_n: [19, 19]
  max_speed_rad_s: 420
  max_acceleration_rad_s2: 5000
  yaw_arm_m: 0.025
  torque_imbalance: -0.06
  lag_s: [0.06, 0.055]
  delay_s: 0.002
  inertia_kg_m2: 1.3e-4
  hub_height_m: [0.19, 0.11]
  blades: {length_m: 0.3, chord_m: 0.036}

swashplate:
  moment_n_m: 1.35
  phase_deg: -12
  max_angle_deg: 10
  servo_angles_deg: [60, 180, 300]

servos:
  frame_hz: 333
  delay_s: 0.004
  lag_s: [0.014, 0.015, 0.013]
  play: 0.005
  trim: [0.03, -0.03, 0.01]

disc: {lag_s: 0.014, tilt_deg: 6, upper_stiffness: 0.7}
battery: {cells: 4, capacity_mah: 4000, resistance_ohm: 0.02}
drag: {area_m2: 0.035, rotor_n_s_m: 0.14, height_m: 0.02}
