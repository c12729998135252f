# A generated aircraft. Every parameter is assumed.
version: 1
name: Aircraft 6009, guessed
mass_kg: 1.106
rotors:
  blades: {length_m: 0.2457}
swashplate:
  servo_angles_deg: [0, 120, 240]
