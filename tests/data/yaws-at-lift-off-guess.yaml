version: 1
name: Aircraft 17015, guessed
mass_kg: 1.754
inertia_kg_m2: [0.02866, 0.02866, 0.00417]
rotors: {thrust_n: 20.41, max_speed_rad_s: 276.4, yaw_arm_m: 0.05024, lag_s: 0.1587, inertia_kg_m2: 0.0003002}
swashplate:
  moment_n_m: 0.8684
  servo_angles_deg: [60, 180, 300]
  lag_s: 0.03203
