# What an owner might write for `coax`, from scales, a ruler and a hunch. Every figure is assumed.
version: 1
name: CoaX-like, guessed
mass_kg: 0.31
inertia_kg_m2: [0.0022, 0.0022, 0.00035]
rotors: {thrust_n: 3.3, yaw_arm_m: 0.03, max_speed_rad_s: 350, lag_s: 0.12, inertia_kg_m2: 8.0e-5}
swashplate: {moment_n_m: 0.07, max_angle_deg: 15, lag_s: 0.02}
