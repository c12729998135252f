# The paper gives no vehicle data, so every figure here is assumed.
version: 1
name: Reference
mass_kg: 1.0
inertia_kg_m2: [0.012, 0.012, 0.003]  # about forward, right, down

rotors:                               # pairs are [upper, lower]
  thrust_n: [11.54, 11.54]            # each alone at full speed; thrust-to-weight 2 after the loss
  thrust_loss_factor: 0.85            # what is left when they run together
  cyclic_thrust_loss: 0.05            # of the lower rotor, at full cyclic
  yaw_arm_m: 0.015                    # yaw moment per newton of thrust difference
  max_speed_rad_s: 800
  lag_s: [0.05, 0.05]
  inertia_kg_m2: 2.5e-5               # one rotor with its motor

swashplate:
  moment_n_m: [0.35, 0.35]            # roll and pitch at full cyclic
  max_angle_deg: 12
  servo_angles_deg: [0, 90]           # 2 to 4 servos, clockwise from the nose
  lag_s: 0.02

drag:
  area_m2: 0.03
  rotor_n_s_m: 0.12
  height_m: 0.03                      # above the centre of mass

# Gains that are left out are tuned from the figures above.
gains: {k0: 1, k1: 2, k2: 3, k3: 6, k_delta: 0.08}
sync_gains: {k0: 2, k1: 4, k2: 7, k3: 14}
px4_gains: {rate_p: [0.35, 0.35, 0.25], attitude_p: [4, 4, 2.8]}
