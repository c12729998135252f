# Section 5.1: along north, a new speed from 3-8 m/s every 2 s, interpolated.
version: 1
name: Paper wind
wind: paper
