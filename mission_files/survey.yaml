version: 1
name: Survey
speed_m_s: 4
radius_m: 1     # fly through the turns, within this distance
finish: return
fence: {radius_m: 70, ceiling_m: 20}
waypoints:
  - {north_m: 5, east_m: 0, altitude_m: 10}
  - {north_m: 45, east_m: 0, altitude_m: 10}
  - {north_m: 45, east_m: 8, altitude_m: 10}
  - {north_m: 5, east_m: 8, altitude_m: 10}
  - {north_m: 5, east_m: 16, altitude_m: 10}
  - {north_m: 45, east_m: 16, altitude_m: 10}
  - {north_m: 45, east_m: 24, altitude_m: 10}
  - {north_m: 5, east_m: 24, altitude_m: 10}
