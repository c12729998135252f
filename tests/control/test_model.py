"""The controller's model of a real aircraft: against the plant, which shares no code with it, and in time."""

import math

import numpy as np
import pytest
from support import ROOT, configured, controller_of, fly_meddled, plant_of

from coaxial_base.scenario import Scenario
from coaxial_base.units import ZERO
from coaxial_ctrl import simulate
from coaxial_ctrl.control.adaptation import GAIN_RANGE, Adaptation
from coaxial_ctrl.control.allocation import Allocator
from coaxial_ctrl.control.filters import BodyFilter
from coaxial_ctrl.control.model import AircraftModel
from coaxial_ctrl.design import elements
from coaxial_ctrl.design.aircraft import with_control
from coaxial_ctrl.design.gains import Targets
from coaxial_ctrl.design.linear import HoverModel
from coaxial_ctrl.design.search import best_gains
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.signals import Law, Reference, State
from sim_bridge.physics.rigid_body import added, lever_arm_m_s2

CLEAN = {"area_m2": 0, "rotor_n_s_m": 0, "blades": None, "battery": None, "play": 0}


def real(name, **settings):
    return configured(vehicle=name, **CLEAN | settings).vehicle


@pytest.mark.parametrize("name", ["coax", "hobby", "stiff"])
def test_the_plant_gives_what_was_allocated_through_phase_and_trim(name):
    vehicle = real(name, cyclic_thrust_loss=0)
    wanted_n_m = 0.2 * vehicle.swashplate.moment_n_m[0], -0.1 * vehicle.swashplate.moment_n_m[0], 0.0
    command, aircraft = (
        Allocator(vehicle, AircraftModel(vehicle)).allocate(vehicle.weight_n, wanted_n_m, True),
        plant_of(vehicle, Scenario()).aircraft,
    )
    aircraft.drive(command.motors, command.servos)
    for _ in range(600):
        force_n, moment_n_m = aircraft.loads(0.005, ZERO, ZERO, 100)
    assert -force_n[2] == pytest.approx(vehicle.weight_n)
    assert moment_n_m == pytest.approx(wanted_n_m, abs=0.004 * vehicle.swashplate.moment_n_m[0])


def swing(vehicle, law, gains, zeta=1.0, period_s=0.005, believed=None):
    """The roll rate at the end, over that just after a nudge. The flying law, on the plant without noise."""
    plant, controller = (
        plant_of(vehicle, Scenario()),
        controller_of(believed or vehicle, law, gains, period_s),
    )
    plant.position_ned_m, last, rates = (0, 0, -100), None, []
    plant.aircraft.motors.speeds_rad_s = tuple(vehicle.rotors.max_speed_rad_s * np.sqrt(vehicle.hover_loads))
    plant.aircraft.damage = type(plant.aircraft.damage)(cyclic=(zeta, 0.0))
    for tick in range(2400):
        motion = plant.position_ned_m, plant.velocity_ned_m_s, plant.attitude_q, plant.rates_body_rad_s
        lever_m_s2 = lever_arm_m_s2(vehicle.imu_offset_m, plant.rates_body_rad_s, plant.angular_acceleration_rad_s2)
        state = State(period_s * tick, *motion, added(plant.specific_force_body_m_s2, lever_m_s2))
        if last:
            plant.drive(last.motors, last.servos)
        last = controller.step(state, Reference((0, 0, -100), *[ZERO] * 4, 0, 0, True))
        plant.step(period_s, moment_body_n_m=(1e-4 * (tick == 800), 0, 0))
        rates.append(abs(plant.rates_body_rad_s[0]))
    return max(rates[-300:]) / max(rates[800:1100])


LEVEL = {"trim": 0, "centre_of_mass_m": [0, 0], "frame_hz": None, "imu_offset_m": [0, 0, 0], "disc.tilt_deg": 0.5}
SYMMETRIC = LEVEL | {"vehicle.inertia_kg_m2": [0.01, 0.01, 0.003], "servos.lag_s": 0.025, "servos.delay_s": 0.015}


@pytest.mark.parametrize("law", [Law.INDI, Law.INDI_SYNC])
@pytest.mark.parametrize("bar", [None, {"stiffness_n_m_rad": 0.8, "lag_s": 0.5}])
def test_the_gain_margin_of_a_flapping_aircraft_holds_in_time(law, bar):
    vehicle = real("hobby", **SYMMETRIC, damping_n_m_s=0.11, bar=bar, notches_hz=35, upper_stiffness=1, hub_height_m=0)
    best = best_gains(HoverModel(vehicle, law, 0.005), Targets(6.5, 30))
    vehicle = with_control(vehicle, force_filter_hz=best.force_filter_hz)
    margins = HoverModel(vehicle, law, 0.005).loop(best.gains, 0).margins()
    assert margins.spare_db > 6.2
    assert margins.phase_margin_deg > 29
    zeta = 10 ** (margins.gain_margin_db / 20)
    assert swing(vehicle, law, best.gains, 0.9 * zeta) < 1 < swing(vehicle, law, best.gains, 1.1 * zeta)


@pytest.mark.parametrize("rate_hz", [198, 222])
def test_the_law_takes_the_imus_rate_as_it_comes(rate_hz):
    vehicle = real("hobby", **SYMMETRIC, damping_n_m_s=0.11, notches_hz=35)
    gains = best_gains(HoverModel(vehicle, Law.INDI_SYNC, 0.005), Targets(6.5, 30)).gains
    assert swing(vehicle, Law.INDI_SYNC, gains, 1.7, 1 / rate_hz) < 0.01


@pytest.mark.px4
def test_px4_with_an_imu_at_222_hz(px4):
    summary, _ = fly_meddled(
        configured(scenario="field", law="indi-sync", vehicle="stiff", imu_rate_hz=222), Target(px4=px4)
    )
    assert summary.outcome == "completed"
    assert summary.d_ave_m < 0.08
    assert summary.loop_rate_hz == pytest.approx(222, abs=4)


def test_a_lever_arm_that_is_known_does_no_harm():
    low = real("hobby", **SYMMETRIC | {"imu_offset_m": [0, 0, 0.3]}, damping_n_m_s=0.03)
    unaware = low.model_copy(update={"imu_offset_m": ZERO})
    gains = best_gains(HoverModel(low, Law.INDI_SYNC, 0.005), Targets(6.5, 30)).gains
    assert swing(low, Law.INDI_SYNC, gains) < 0.01 < 1 < swing(low, Law.INDI_SYNC, gains, believed=unaware)


@pytest.mark.parametrize("rate_hz", [198, 200, 222])
def test_the_filters_stay_where_they_were_put(rate_hz):
    def gain(stage, hz):
        values = [
            stage.update(1 / rate_hz, (math.sin(math.tau * hz * i / rate_hz), 0.0, 0.0))[0] for i in range(3 * rate_hz)
        ]
        return math.sqrt(2) * np.std(values[rate_hz:])

    assert (
        gain(BodyFilter(ZERO, [45]), 45),
        gain(BodyFilter(ZERO, [45]), 2),
        gain(BodyFilter((20, 0, 0)), 20),
    ) == pytest.approx((0, 1, 0.7071), abs=0.002)
    if rate_hz == 200:
        q = np.exp(np.array([-1j * math.tau * 31 / 200]))
        modelled = [abs(block.at(q)[0]) for block in (elements.notch(45), elements.low_pass(20))]
        assert [gain(BodyFilter(ZERO, [45]), 31), gain(BodyFilter((20, 0, 0)), 31)] == pytest.approx(modelled, rel=1e-3)


def test_route_rate_adds_no_raw_gyro(target):
    """What we add is filtered, so the setpoint is far quieter than the gyro. `ndi`'s own loop is made so too."""
    config = configured("hover", "field", "ndi", wind="none", rate_filter_hz=8)
    _, meddler = fly_meddled(config, target)
    sent = np.array([m.body_roll_rate for t, m in meddler.sent if m.get_type() == "SET_ATTITUDE_TARGET" and 6 < t < 18])
    assert np.diff(sent).std() < 0.2 * 0.085 * math.sqrt(2)


def adapted(true, cyclic, disturbance=lambda t: 0, duration_s=6):
    adaptation, modelled, measured = Adaptation(1.0), 0j, 0j
    for tick in range(200 * duration_s):
        moment = cyclic(tick / 200)
        modelled += moment / 200
        measured += (complex(*np.dot(true, [moment.real, moment.imag])) + disturbance(tick / 200)) / 200
        adaptation.update(0.005, (modelled.real, modelled.imag), (measured.real, measured.imag), True)
    return np.array(adaptation.factor)


def excited(t):
    return 0.2 * complex(math.sin(9 * t), math.sin(14 * t))


def test_adaptation_finds_a_matrix_within_its_bounds():
    true = np.array([[1.5, -0.5], [0.4, 1.3]])
    assert adapted(true, excited) == pytest.approx(true, abs=0.06)
    assert adapted(3.5 * np.eye(2), excited) == pytest.approx(GAIN_RANGE[1] * np.eye(2), abs=0.02)


def test_adaptation_is_frozen_without_excitation_and_while_cyclic_only_answers_the_wind():
    assert (adapted(2 * np.eye(2), lambda t: excited(t) / 20) == np.eye(2)).all()
    assert (adapted(np.eye(2), excited, lambda t: -0.95 * excited(t)) == np.eye(2)).all()


@pytest.mark.parametrize("height_first", [True, False])
def test_in_a_wind_that_takes_its_thrust_it_drifts_rather_than_sinks(height_first):
    gust = {"start_s": 8, "duration_s": 3, "velocity_ned_m_s": [13, 0, 0]}
    settings = {"height_first": height_first, "gusts": [gust]}
    result = simulate(
        "hover", vehicle=ROOT / "tests/data/stiff-tuned.yaml", plant="stiff", settings=settings, trace=True
    )
    altitude_m = -result.trace["position_ned_m"][1600:2400, 2]
    assert (altitude_m[0] - altitude_m.min() < 0.8) == height_first


def test_a_take_off_at_full_thrust_in_wind_does_not_rock_it():
    config = load_configuration("square", ROOT / "tests/data/coax-tuned.yaml", "field", seed=11, plant="coax")
    summary = fly_meddled(config)[0]
    assert (summary.outcome, summary.reason) == ("completed", "")
