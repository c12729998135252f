# yaml-language-server: $schema=vehicle.schema.json
# Your guess. A scale and a look are enough: what is left out is guessed from the size.
# Only `coaxial autotune` may fly this on a real aircraft. It learns the rest, and writes the file to fly.
# A simulation keeps what you state here, and draws a realistic aircraft around it.
version: 1
name: My vehicle
mass_kg: 1.0                          # ready to fly
outputs: main                         # the PWM bank, main or aux: motor 1, motor 2, then the servos

rotors:
  upper_spin: counterclockwise        # from above; motor 1 is the clockwise rotor
  thrust_curve: 0                     # 0 if thrust is linear in the signal, 1 if speed is
  # blades: {length_m: 0.23}          # from the shaft to the tip; it makes the guess better
  # thrust_n: 11.5                    # each rotor alone at full speed, if you know it

swashplate:
  servo_angles_deg: [0, 90]           # 2 to 4 servos, clockwise from the nose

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
