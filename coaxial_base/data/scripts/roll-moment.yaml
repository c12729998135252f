# Section 5.3: a roll moment is added after the controller, which is not told.
version: 1
name: Roll moment
steps:
  - {duration_s: 2}
  - {duration_s: 2, moment_n_m: [0.05, 0, 0]}
  - {duration_s: 2}
  - {duration_s: 2, moment_n_m: [-0.05, 0, 0]}
  - {duration_s: 2}
