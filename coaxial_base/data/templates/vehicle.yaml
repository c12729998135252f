# yaml-language-server: $schema=vehicle.schema.json
# These figures are an example. Put in a rough guess of your own; `coaxial autotune` learns the rest.
version: 1
name: My vehicle
mass_kg: 1.0                          # ready to fly
inertia_kg_m2: [0.012, 0.012, 0.003]  # about forward, right, down
outputs: main                         # the PWM bank, main or aux: motor 1, motor 2, then the servos

rotors:                               # one number for both, or [upper, lower]
  thrust_n: 11.5                      # each alone, at full speed
  thrust_loss_factor: 0.85            # what is left when they run together
  yaw_arm_m: 0.015                    # yaw moment per newton of thrust difference
  max_speed_rad_s: 800
  lag_s: 0.05                         # time to 63% of a step in speed
  inertia_kg_m2: 2.5e-5               # one rotor with its motor
  thrust_curve: 0                     # 0 if thrust is linear in the signal, 1 if speed is
  upper_spin: counterclockwise        # from above; motor 1 is the clockwise rotor

swashplate:
  moment_n_m: 0.35                    # at full cyclic; one number, or [roll, pitch]
  max_angle_deg: 12
  servo_angles_deg: [0, 90]           # 2 to 4 servos, clockwise from the nose
  lag_s: 0.02

# servos: {frame_hz: 50}              # what your servos take; digital ones often 333
# wiring:                             # where motors and servos share no timer
#   servos: [{pin: 5}, {pin: 6, reversed: true, trim_us: 20}]

control:
  max_tilt_deg: 35
  max_speed_m_s: 12

safety:
  action: land                        # after an alarm: land, hold, or return to the take-off point
  resume_within_s: 0                  # go on with the mission after a stall up to this long, such as 1
  min_battery: 0.2

# With no gains here they are tuned at preflight, for the delay that it measures.
# `coaxial tune --vehicle vehicle.yaml` shows them.
