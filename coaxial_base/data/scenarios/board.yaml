# `field`, as a stock flight controller delivers it on TELEM2.
version: 1
name: Board
wind: paper
imu_loss: 0.1
imu_rate_hz: [200, 222]
imu_jitter_us: 150  # the intervals then vary by 122 us RMS; the logs of four boards have 1 to 99
link_delay_ms: 5
link_baud: 921600
sensors:
  imu_count: 3
  vibration_rms_rad_s: 0.085
  vibration_rms_m_s2: 2.65
