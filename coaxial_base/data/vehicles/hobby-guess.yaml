# What an owner might write for `hobby`, from scales, a ruler and a hunch. Every figure is assumed.
version: 1
name: Hobby, guessed
mass_kg: 0.87
inertia_kg_m2: [0.012, 0.012, 0.002]
rotors: {thrust_n: 10.5, yaw_arm_m: 0.017, max_speed_rad_s: 500, lag_s: 0.06, inertia_kg_m2: 6.0e-5}
swashplate: {moment_n_m: 0.4, lag_s: 0.02}
