# Indoors: no GPS and no wind. PX4 gets a 1 mm pose at 100 Hz, 10 ms late.
version: 1
name: Motion capture
sensors:
  position_source: mocap
  vibration_rms_rad_s: 0.085
  vibration_rms_m_s2: 2.65
