# Section 5.2: the swashplate is not level when the servos are centred.
version: 1
name: Misaligned swashplate
swashplate_offset_deg: [0, 1]
