# A figure of eight at 10 m/s and 45 degrees. It takes --set max_tilt_deg=58 --set tilt_limit_deg=70, or is slowed.
version: 1
name: Fast course
speed_m_s: 10
acceleration_m_s2: 10
jerk_m_s3: 20
radius_m: 0.3
waypoints:
  - {north_m: 30, east_m: 10.5, altitude_m: 6, circle: {radius_m: 10.5, turns: 1.68}}
  - {north_m: 5, east_m: -17, altitude_m: 6, circle: {radius_m: 10.5, turns: 1.6, direction: counterclockwise}}
  - {north_m: 0, east_m: 0, altitude_m: 6}
