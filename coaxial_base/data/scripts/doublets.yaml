# Each stick one way, then the other.
version: 1
name: Doublets
altitude_m: 4
steps:
  - {duration_s: 1}
  - {duration_s: 1.5, roll_deg: 10}
  - {duration_s: 1.5, roll_deg: -10}
  - {duration_s: 1.5, pitch_deg: 10}
  - {duration_s: 1.5, pitch_deg: -10}
  - {duration_s: 1.5, yaw_rate_deg_s: 45}
  - {duration_s: 1.5, yaw_rate_deg_s: -45}
  - {duration_s: 0.5, thrust: 1.15}
  - {duration_s: 1.5}
