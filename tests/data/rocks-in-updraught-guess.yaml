version: 1
name: Aircraft 19003, guessed
mass_kg: 0.4087
inertia_kg_m2: [0.002342, 0.002342, 0.000612]
rotors: {thrust_n: 5.236, max_speed_rad_s: 669.5, yaw_arm_m: 0.01595, lag_s: 0.1231, inertia_kg_m2: 3.597e-05}
swashplate:
  moment_n_m: 0.298
  servo_angles_deg: [0, 90]
  lag_s: 0.01032
