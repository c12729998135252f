# On the square, this hits from the side in the middle of the second leg.
version: 1
name: Step gust
wind:
  gusts:
    - {start_s: 20, velocity_ned_m_s: [10, 0, 0]}
