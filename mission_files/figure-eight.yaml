version: 1
name: Figure eight
speed_m_s: 6
acceleration_m_s2: 3.5
jerk_m_s3: 12
radius_m: 3     # fly through, within this distance
waypoints:
  - {north_m: 18, east_m: 15, altitude_m: 8}
  - {north_m: 37, east_m: 15, altitude_m: 8}
  - {north_m: 48, east_m: 0, altitude_m: 8}
  - {north_m: 37, east_m: -15, altitude_m: 8}
  - {north_m: 18, east_m: -15, altitude_m: 8}
  - {north_m: -18, east_m: 15, altitude_m: 8}
  - {north_m: -37, east_m: 15, altitude_m: 8}
  - {north_m: -48, east_m: 0, altitude_m: 8}
  - {north_m: -37, east_m: -15, altitude_m: 8}
  - {north_m: -18, east_m: -15, altitude_m: 8}
  - {north_m: 0, east_m: 0, altitude_m: 8}
