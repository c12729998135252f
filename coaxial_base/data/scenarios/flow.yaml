# Indoors: no GPS and no wind. PX4 gets optical flow, and a range finder that reaches 8 m.
version: 1
name: Optical flow
sensors:
  position_source: flow
  vibration_rms_rad_s: 0.085
  vibration_rms_m_s2: 2.65
