# A generated aircraft. Every parameter is assumed.
version: 1
name: Aircraft 10019, guessed
mass_kg: 0.7918
rotors:
  blades: {length_m: 0.1989}
swashplate:
  servo_angles_deg: [60, 180, 300]
