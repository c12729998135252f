version: 1
name: Hover
fence: {radius_m: 10, ceiling_m: 8}
waypoints:
  - {north_m: 0, east_m: 0, altitude_m: 3, hold_s: 15}
