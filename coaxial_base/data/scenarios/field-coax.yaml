# `field`, shaking as much as a real CoaX does: 0.30 to 0.39 rad/s, once a turn of its rotors.
version: 1
name: Field, with a CoaX's vibration
wind: paper
sensors:
  vibration_rad_s: 0.32
  vibration_rms_rad_s: 0.085
  vibration_rms_m_s2: 2.65
