version: 1
name: Square
speed_m_s: 3.0
climb_m_s: 2.0
descent_m_s: 1.5
acceleration_m_s2: 2.5
jerk_m_s3: 5.0
radius_m: 0.0
takeoff_altitude_m: 3.0
finish: land
home: {latitude_deg: 47.0, longitude_deg: 8.0, altitude_amsl_m: 0.0}
fence:
  radius_m: 90.0
  ceiling_m: 20.0
  keep_in:
  - polygon:
    - {north_m: -50.0, east_m: -50.0}
    - {north_m: 80.0, east_m: 0.0}
    - {north_m: -50.0, east_m: 50.0}
  keep_out:
  - centre: {north_m: -10.0, east_m: 0.0}
    radius_m: 2.0
excitation: {cyclic: 0.12, yaw: 0.03, thrust: 0.2}
waypoints:
- {north_m: 5.0, east_m: 0.0, altitude_m: 4.0, hold_s: 1.0, yaw_deg: 10.0, speed_m_s: 2.0, radius_m: 1.0}
- {latitude_deg: 47.0001, longitude_deg: 8.0, altitude_m: 4.0, hold_s: 0.0}
