# A generated aircraft. Every parameter is assumed.
version: 1
name: Aircraft 1441, guessed
mass_kg: 0.4182
rotors:
  blades: {length_m: 0.199}
swashplate:
  servo_angles_deg: [0, 120, 240]
