version: 1
name: Orbit
speed_m_s: 4
nose: centre    # along the path, and on the circle at its centre
finish: return
waypoints:
  - {north_m: 20, east_m: 0, altitude_m: 5, circle: {radius_m: 10, turns: 1.5}}
