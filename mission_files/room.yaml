version: 1
name: Room
speed_m_s: 1.5
fence: {radius_m: 4, ceiling_m: 2.5}
waypoints:
  - {north_m: 2, east_m: 0, altitude_m: 1.5}
  - {north_m: 2, east_m: 2, altitude_m: 1.5}
  - {north_m: 0, east_m: 2, altitude_m: 1.5}
  - {north_m: 0, east_m: 0, altitude_m: 1.5}
