# Outdoors: the paper's wind, a GPS good to 1 cm, and an airframe that shakes as real ones do.
version: 1
name: Field
wind: paper
sensors:
  vibration_rms_rad_s: 0.085
  vibration_rms_m_s2: 2.65
