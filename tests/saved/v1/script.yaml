version: 1
name: Script
altitude_m: 3.0
steps:
- duration_s: 1.0
  roll_deg: 0.0
  pitch_deg: 0.0
  yaw_rate_deg_s: 0.0
  thrust: 1.0
  moment_n_m: [0.01, 0.0, 0.0]
