version: 1
name: Climbing course
speed_m_s: 3
finish: return
waypoints:
  - {north_m: 12, east_m: 0, altitude_m: 3}
  - {north_m: 18, east_m: 12, altitude_m: 7, yaw_deg: 90}
  - {north_m: 6, east_m: 20, altitude_m: 11, yaw_deg: 170, hold_s: 2}
  - {north_m: -6, east_m: 12, altitude_m: 15, yaw_deg: -100, speed_m_s: 2}
  - {north_m: -6, east_m: 0, altitude_m: 8, yaw_deg: 0}
