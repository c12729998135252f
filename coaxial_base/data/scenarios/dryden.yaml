# A 15-knot wind with the turbulence that goes with it near the ground.
version: 1
name: Dryden turbulence
wind:
  steady_ned_m_s: [7.7, 0, 0]
  dryden_m_s: 7.7
