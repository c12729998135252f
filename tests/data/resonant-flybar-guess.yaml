# A generated aircraft. Every parameter is assumed.
version: 1
name: Aircraft 18024, guessed
mass_kg: 0.695
rotors:
  blades: {length_m: 0.1769}
swashplate:
  servo_angles_deg: [60, 180, 300]
