# The paper's wind, without the RTK receiver and the perfect rotor balance of the other scenarios.
version: 1
name: Ordinary GPS and vibration
wind: paper
sensors:
  gps_noise_m: 0.1
  gps_velocity_noise_m_s: 0.08
  gps_drift_m: 1.0
  gps_rate_hz: 5
  gps_delay_ms: 110
  vibration_m_s2: 2.0
  vibration_rad_s: 0.05
