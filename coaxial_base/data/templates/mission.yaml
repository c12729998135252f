# yaml-language-server: $schema=mission.schema.json
# Check it with `coaxial check mission.yaml --plot mission.png`.
version: 1
name: My mission

speed_m_s: 3          # along each leg
radius_m: 0           # 0 stops at each waypoint; more flies through, within that distance
finish: return        # land (at the last waypoint), return (and land), or hold

fence:                # checked before take-off and in flight
  radius_m: 30        # around the take-off point
  ceiling_m: 15

# In metres from the take-off point, or as latitude_deg and longitude_deg. Altitude counts up.
# The vehicle first climbs straight to the altitude of the first one.
waypoints:
  - {north_m: 10, east_m: 0, altitude_m: 4}
  - {north_m: 10, east_m: 10, altitude_m: 6, yaw_deg: 90, hold_s: 2}
  - {north_m: 0, east_m: 10, altitude_m: 4, speed_m_s: 2}
