version: 1
name: Step gust
wind:
  steady_ned_m_s: [0.0, 0.0, 0.0]
  paper: false
  dryden_m_s: 0.0
  gusts:
  - start_s: 20.0
    duration_s: 10000000.0
    velocity_ned_m_s: [10.0, 0.0, 0.0]
mass_scale: 1.0
moment_scale: 1.0
swashplate_offset_deg: [0.0, 0.0]
heading_deg: 0.0
link_delay_ms: 0.0
link_loss: 0.0
sensors: {gyro_noise_rad_s: 0.005, gyro_bias_rad_s: 0.002, accelerometer_noise_m_s2: 0.1, accelerometer_bias_m_s2: 0.02, magnetometer_noise_gauss: 0.003, magnetometer_bias_gauss: 0.002, barometer_noise_m: 0.1,
  barometer_bias_m: 1.0, gps_noise_m: 0.01, gps_velocity_noise_m_s: 0.02, gps_drift_m: 0.0, gps_rate_hz: 10.0, gps_delay_ms: 0.0, vibration_m_s2: 0.0, vibration_rad_s: 0.0}
disturbances:
- start_s: 3.0
  duration_s: 1.0
  force_ned_n: [1.0, 0.0, 0.0]
  moment_body_n_m: [0.0, 0.0, 0.0]
