version: 1
name: Breeze
wind: {steady_ned_m_s: [2, 0, 0]}
sensors: {gps_noise_m: 0.1}
