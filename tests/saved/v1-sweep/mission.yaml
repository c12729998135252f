version: 1
name: Hop
waypoints:
  - {north_m: 1, east_m: 0, altitude_m: 1}
