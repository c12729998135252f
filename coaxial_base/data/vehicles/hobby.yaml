# 0.9 kg, with analogue hobby servos on 50 Hz frames and a swashplate that is 20 degrees out of phase.
# Every figure is assumed. hobby-guess is what its owner might write.
version: 1
name: Hobby
mass_kg: 0.9
inertia_kg_m2: [0.010, 0.011, 0.0026]
centre_of_mass_m: [0.003, 0.002]
imu_offset_m: [0.02, -0.01, 0.08]

rotors:
  thrust_n: [10.4, 10.0]
  max_speed_rad_s: 450
  max_acceleration_rad_s2: 4000
  yaw_arm_m: 0.022
  torque_imbalance: 0.04
  lag_s: [0.09, 0.08]
  delay_s: 0.004
  inertia_kg_m2: 9.0e-5
  hub_height_m: [0.17, 0.1]
  blades: {length_m: 0.23, chord_m: 0.032}

swashplate:
  moment_n_m: 0.45
  phase_deg: 20
  max_angle_deg: 12

servos:
  frame_hz: 50
  delay_s: [0.008, 0.01]
  lag_s: [0.024, 0.027]
  max_rate_deg_s: 200
  play: [0.02, 0.025]
  trim: [0.05, -0.04]

disc: {lag_s: 0.025, tilt_deg: 9, upper_stiffness: 0.5}
battery: {cells: 3, capacity_mah: 3000, resistance_ohm: 0.025}
drag: {area_m2: 0.025, rotor_n_s_m: 0.08, height_m: 0.01}
