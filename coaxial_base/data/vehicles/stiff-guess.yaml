# What an owner might write for `stiff`, from scales, a ruler and a hunch. Every figure is assumed.
version: 1
name: Stiff hub, guessed
mass_kg: 1.55
inertia_kg_m2: [0.02, 0.02, 0.004]
rotors: {thrust_n: 18, yaw_arm_m: 0.02, max_speed_rad_s: 450, lag_s: 0.075, inertia_kg_m2: 1.0e-4}
swashplate: {moment_n_m: 1.0, max_angle_deg: 10, servo_angles_deg: [60, 180, 300], lag_s: 0.018}
