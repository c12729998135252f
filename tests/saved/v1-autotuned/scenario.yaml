version: 1
name: Saved with real sensors and faults
wind: paper
terrain: {rise_m: -2, slope_from_m: 6, slope_to_m: 12}
sensors: {position_source: mocap, mocap_delay_ms: 12, vibration_rms_rad_s: 0.085, vibration_rms_m_s2: 2.65}
faults:
  - {kind: cyclic_change, start_s: 3.5, size: 1.8, angle_deg: 10}
