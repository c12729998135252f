# Section 5.2: sticks centred. A law that trusts its model leans away from level.
version: 1
name: Level
steps:
  - {duration_s: 8}
