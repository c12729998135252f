version: 1
name: Reference
mass_kg: 1.0
inertia_kg_m2: [0.012, 0.012, 0.003]

rotors:
  thrust_n: [11.54, 11.54]
  thrust_loss_factor: 0.85
  cyclic_thrust_loss: 0.05
  yaw_arm_m: 0.015
  max_speed_rad_s: 800
  lag_s: [0.05, 0.05]
  inertia_kg_m2: 2.5e-5

swashplate:
  moment_n_m: [0.35, 0.35]
  max_angle_deg: 12
  servo_angles_deg: [0, 90]
  lag_s: 0.02

drag:
  area_m2: 0.03
  rotor_n_s_m: 0.12
  height_m: 0.03

gains: {k0: 1, k1: 2, k2: 3, k3: 6, k_delta: 0.08}
sync_gains: {k0: 2, k1: 4, k2: 7, k3: 14}
px4_gains: {rate_p: [0.35, 0.35, 0.25], attitude_p: [4, 4, 2.8]}
