version: 1
name: Square
speed_m_s: 3
finish: land    # or return, hold; take-off to the first waypoint's altitude is implied
waypoints:      # from the take-off point; or give latitude_deg and longitude_deg
  - {north_m: 20, east_m: 0, altitude_m: 5}
  - {north_m: 20, east_m: 20, altitude_m: 5}
  - {north_m: 0, east_m: 20, altitude_m: 5}
  - {north_m: 0, east_m: 0, altitude_m: 5}
