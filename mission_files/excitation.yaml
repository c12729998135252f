# A hover with a small multisine on every actuator, for `coaxial identify`. Fly it in calm air.
version: 1
name: Excitation
excitation: {cyclic: 0.12, yaw: 0.06, thrust: 0.2}   # peaks, as shares; fades in and out over a second
fence: {radius_m: 5, ceiling_m: 8}
waypoints:
  - {north_m: 0, east_m: 0, altitude_m: 4, hold_s: 30}
