"""A simulated aircraft's true parameters, under the keys by which autotune states what it has learnt."""

from statistics import fmean

from coaxial_base.scenario import Scenario
from coaxial_base.units import ZERO
from coaxial_ctrl.control.model import AircraftModel
from sim_bridge.physics.aircraft import Coaxial


def blowback_rad_m_s(vehicle):
    """The pitch acceleration for each m/s, between a hover and 3 m/s."""
    aircraft = Coaxial(vehicle.model_copy(update={"battery": None}), Scenario())
    aircraft.drive(vehicle.hover_loads[:: -1 if vehicle.rotors.upper_spin == "counterclockwise" else 1], [0.0] * 4)
    still, moving = (
        [aircraft.loads(1.0, (speed_m_s, 0.0, 0.0), ZERO, 100.0) for _ in range(8)][-1][1][1] for speed_m_s in (0, 3)
    )
    return (moving - still) / 3 / fmean(vehicle.inertia_kg_m2[:2])


def true_parameters(vehicle):
    model, rotors, loads = AircraftModel(vehicle), vehicle.rotors, vehicle.hover_loads
    full_n = [rotors.thrust_loss_factor * thrust_n for thrust_n in rotors.thrust_n]
    yaw_n = (1 + rotors.torque_imbalance) * full_n[0] + (1 - rotors.torque_imbalance) * full_n[1]
    true = {
        "servo_lag_ms": 1000 * model.servo_lag_s,
        "servo_delay_ms": 1000 * model.servo_delay_s,
        "servo_play_percent": 100 * fmean(vehicle.servos.play) if vehicle.servos else 0.0,
        "flybar_lag_s": model.flybar_lag_s,
        "upper_motor_lag_ms": 1000 * rotors.lag_s[0],
        "lower_motor_lag_ms": 1000 * rotors.lag_s[1],
        "motor_delay_ms": 1000 * rotors.delay_s,
        "yaw_effectiveness_rad_s2": rotors.yaw_arm_m * yaw_n / vehicle.inertia_kg_m2[2],
        "hover_throttle": fmean(loads),
        "yaw_trim_percent": 100 * (loads[1] - loads[0]) / sum(loads),
        "rotor_drag_n_s_m": vehicle.drag.rotor_n_s_m,
        "drag_area_m2": vehicle.drag.area_m2,
        "blowback_rad_m_s": blowback_rad_m_s(vehicle),
    }
    true |= {f"imu_{way}_m": m for way, m in zip(("forward", "right", "down"), vehicle.imu_offset_m, strict=True)}
    for i, axis in enumerate(("roll", "pitch")):
        kg_m2 = vehicle.inertia_kg_m2[i]
        true |= {
            f"{axis}_effectiveness_rad_s2": vehicle.swashplate.moment_n_m[i] / kg_m2,
            f"{axis}_phase_deg": vehicle.swashplate.phase_deg[i],
            f"{axis}_disc_lag_ms": 1000 * model.disc_lags_s[i],
            f"{axis}_damping_1_s": model.damping_n_m_s[i] / kg_m2,
            f"{axis}_flybar_1_s2": model.flybar_n_m_rad[i] / kg_m2,
            f"{axis}_trim_percent": 100 * model.trim[i],
        }
    return true


def held(learnt, vehicle):
    """For each stated interval, whether it holds the truth. The limits are held against flights instead."""
    true = true_parameters(vehicle)
    return {key: stated["low"] <= true[key] <= stated["high"] for key, stated in learnt.items() if key in true}
