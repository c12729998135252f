"""Each law, observer, limiter and feed-forward by itself, against a value worked out by hand."""

import math

import pytest
from scripted import state_at
from support import configured, controller_of

from coaxial_base.units import GRAVITY_M_S2 as G
from coaxial_base.units import ZERO
from coaxial_ctrl.control.feed_forward import ExactFeedForward, HoverFeedForward
from coaxial_ctrl.control.limits import limit_rates, limit_speed
from coaxial_ctrl.control.model import AircraftModel
from coaxial_ctrl.control.observers import ForceObserver
from coaxial_ctrl.control.transfer import BumplessTransfer
from coaxial_ctrl.control.weathervane import Weathervane
from coaxial_ctrl.signals import NO_COMMAND, USUAL, Allowances, AttitudeReference, LoopGains, Reference, State
from coaxial_ctrl.vectors import body_axes

DT = 0.005
GAINS = LoopGains(*((k,) * 3 for k in (1.0, 2.0, 3.0, 6.0, 0.08)))
UPRIGHT = (1.0, 0.0, 0.0, 0.0)
LEVEL = body_axes(UPRIGHT)
ROLLED = body_axes((math.cos(math.pi / 12), math.sin(math.pi / 12), 0.0, 0.0))  # by 30 degrees


def law_of(name, **settings):
    """On the reference vehicle, whose roll inertia is 0.012. The rate setpoint is 1 rad/s of roll, so nu is 6."""
    law = controller_of(configured(**settings).vehicle, name, GAINS).law
    law.rate_loop.track(DT, (1.0, 0.0, 0.0), ZERO)
    return law


def holding(roll_n_m):
    return NO_COMMAND._replace(moment_body_n_m=(roll_n_m, 0.0, 0.0))


def test_ndi_inverts_the_inertia_and_feeds_the_damping_forward():
    assert law_of("ndi").moment_n_m(DT, holding(0.3))[0] == pytest.approx(0.012 * 6)
    damped = law_of("ndi", disc={"lag_s": 0.02, "damping_n_m_s": 0.05})
    assert damped.moment_n_m(DT, holding(0.3))[0] == pytest.approx(0.012 * 6 + 0.05)


@pytest.mark.parametrize(("dt_s", "samples"), [(0.005, 1), (0.01, 2), (0.05, 3)])
def test_igm_adds_a_fraction_for_each_sample_that_has_passed(dt_s, samples):
    law = law_of("indi")
    law.rate_loop.measured_rad_s2 = (2.0, 0.0, 0.0)
    law.observe(0.0, dt_s, ZERO, holding(0.1), True)
    assert law.moment_n_m(dt_s, holding(0.1))[0] == pytest.approx(0.1 + samples * 0.08 * 0.012 * (6 - 2))


def test_synchronised_indi_cancels_what_its_commands_do_not_explain():
    """A fifth of the 0.35 N m of full cyclic explains 5.83 rad/s2. The gyro shows 2, so -3.83 comes from outside."""
    law, last = law_of("indi-sync"), NO_COMMAND._replace(torque=(0.2, 0.0, 0.0))
    law.rate_loop.measured_rad_s2 = (2.0, 0.0, 0.0)
    for tick in range(200):
        law.observe(tick * DT, DT, ZERO, last, True)
    assert law.disturbance_rad_s2[0] == pytest.approx(2 - 0.07 / 0.012)
    assert law.moment_n_m(DT, last)[0] == pytest.approx(0.07 + 0.012 * (6 - 2))


@pytest.mark.parametrize(("speed_ratio", "lag_s"), [(1.0, 0.02), (0.5, 0.04), (1.25, 0.016)])
def test_the_modelled_disc_lags_inversely_with_the_rotors_speed(speed_ratio, lag_s):
    """Steps of roll cyclic and of pitch rate, for a second. A lag leaves each impulse short by its time constant."""
    vehicle = configured(disc={"lag_s": 0.02, "damping_n_m_s": 0.05}).vehicle
    controller, last = controller_of(vehicle, "indi-sync", GAINS), NO_COMMAND._replace(torque=(0.2, 0.0, 0.0))
    controller.motors.speeds_rad_s = (speed_ratio * AircraftModel(vehicle).lower_hover_rad_s,) * 2
    impulses_n_m_s = [controller.moments.update(tick * DT, DT, (0.0, 1.0, 0.0), last, False) for tick in range(200)]
    roll_n_m_s, pitch_n_m_s = impulses_n_m_s[-1]
    assert roll_n_m_s == pytest.approx(0.07 * (1 - vehicle.swashplate.lag_s - lag_s))
    assert pitch_n_m_s == pytest.approx(-0.05 * (1 - DT / 2 - lag_s))


def test_the_self_tuning_law_starts_as_a_plain_pid():
    """P is 0.012 x 6, and I is twice that. Its attitude gain of 3.5 takes the place of the file's 3."""
    law, error_rad_s = law_of("autotune"), 3.5 / 3
    first = law.moment_n_m(DT, holding(0.0))[0]
    assert first == pytest.approx(0.072 * error_rad_s * (1 + 2 * DT))
    assert law.moment_n_m(DT, holding(first))[0] - first == pytest.approx(0.072 * error_rad_s * 2 * DT)


def test_the_self_tuning_law_turns_its_moment_against_the_phase():
    law = law_of("autotune")
    law.phase_rad = math.radians(30)
    roll, pitch, _ = law.moment_n_m(DT, holding(0.0))
    assert math.degrees(math.atan2(pitch, roll)) == pytest.approx(-30)


def test_on_the_self_tuning_law_thrust_gives_way_to_yaw(vehicle):
    """2 N of difference between the rotors is more than the 5% that is always kept for it."""
    asked = 100.0, (0.0, 0.0, 0.03), True
    usual, learning = (controller_of(vehicle, law, GAINS).allocator.allocate(*asked) for law in ("indi", "autotune"))
    assert usual.moment_body_n_m[2] < 0.016
    assert (learning.moment_body_n_m[2], usual.thrust_n - learning.thrust_n) == pytest.approx((0.03, 2))


def test_feedback_is_bounded_by_the_rate_that_a_damped_body_can_reach():
    """Full cyclic is 0.35 N m, against 0.6 N m s and the inertia at 3 rad/s. It may use half of that rate."""
    damped = configured(**{"disc.lag_s": 0.02, "damping_n_m_s": 0.6}).vehicle
    bounded = controller_of(damped, "indi", GAINS).limiter.velocity_feedback((9.0, 0.0, 1.0))
    assert bounded == pytest.approx((G * 0.35 / math.hypot(0.6, 0.036) / 6, 0, 1))


def observed(shaft_apart, steps, offset_m=ZERO, rates_rad_s=ZERO):
    """1 kg on 10 N, rolled by 30 degrees, and 2 m/s2 more along the shaft than that explains."""
    observer = ForceObserver(1.0, offset_m, 5.0, ZERO, shaft_apart)
    for tick in range(steps):
        observer.observe(State(tick * DT, ZERO, ZERO, UPRIGHT, rates_rad_s, (0.0, 0.0, -12.0)), ROLLED, 10.0, DT, ZERO)
    return observer


def test_the_force_observer_settles_on_the_disturbance_through_two_lags():
    assert observed(False, 400).predicted_ned_m_s2 == pytest.approx((0, 1, -math.sqrt(3)))
    assert observed(False, 1).predicted_ned_m_s2[1] == pytest.approx((1 - math.exp(-math.tau * 5 * DT)) ** 2)


def test_the_force_observer_can_keep_lift_along_the_shaft():
    observer = observed(True, 400)
    assert (*observer.predicted_ned_m_s2, observer.predicted_shaft_m_s2) == pytest.approx((0, 0, 0, 2))
    assert observer.total_ned_m_s2 == pytest.approx((0, 1, -math.sqrt(3)))


def test_the_force_observer_takes_out_the_imus_lever_arm():
    """Yawing at 2 rad/s, an IMU 0.1 m ahead should have measured 0.4 m/s2 backwards."""
    assert observed(True, 400, (0.1, 0.0, 0.0), (0.0, 0.0, 2.0)).predicted_ned_m_s2 == pytest.approx((0.4, 0, 0))


def test_the_force_observer_extrapolates_a_ramp():
    """0.5 m/s3 for 3 s, less the filter's lag of two time constants less a step, plus 0.2 s of lead."""
    observer = ForceObserver(1.0, ZERO, 5.0, (0.2, 0.2, 0.2), False)
    for tick in range(601):
        observer.observe(State(tick * DT, ZERO, ZERO, UPRIGHT, ZERO, (0.5 * tick * DT, 0.0, 0.0)), LEVEL, 0.0, DT, ZERO)
    assert observer.predicted_ned_m_s2[0] == pytest.approx(0.5 * (3 - 2 / (math.tau * 5) + DT + 0.2), abs=1e-3)


def test_speed_and_rates_keep_their_direction():
    assert limit_speed((6.0, 0.0, -8.0), 5.0) == (3, 0, -4)
    assert limit_rates((4.0, -1.0, -3.0), (2.0, 2.0, 1.0)) == (2, -0.5, -1)


def limiter_of(**settings):
    """With a thrust of 2 to 13 m/s2, and a tilt limit of 45 degrees."""
    limiter = controller_of(configured(max_tilt_deg=45, **settings).vehicle, "indi", GAINS).limiter
    limiter.least_m_s2, limiter.most_m_s2 = 2.0, 13.0
    return limiter


def tilted_for(north_m_s2, down_m_s2):
    size_m_s2 = math.hypot(north_m_s2, down_m_s2)
    return north_m_s2 / size_m_s2, 0.0, down_m_s2 / size_m_s2


@pytest.mark.parametrize(
    ("asked", "shaft_m_s2", "down_ned", "possible"),
    [
        ((3.0, 0.0, 9.0), 0.0, LEVEL[2], (3, 0, 9)),
        ((6.0, 8.0, 5.0), 0.0, LEVEL[2], (3, 4, 5)),  # the tilt limit
        ((0.0, 0.0, 0.0), 0.0, LEVEL[2], (0, 0, 2)),  # the least thrust
        ((9.0, 0.0, 10.0), 0.0, tilted_for(7.5, 10), (7.5, 0, 10)),  # 12.5 and the reserve of 0.5 take all
        ((9.0, 0.0, 10.0), -2.0, tilted_for(7.5, 10), (7.5 - 0.28 * 2, 0, 10)),  # and the air takes 2 more
        ((9.0, 0.0, 20.0), 0.0, LEVEL[2], (1.5, 0, 20)),  # only what it steers with
    ],
)
def test_the_limiter_serves_height_before_the_path(asked, shaft_m_s2, down_ned, possible):
    assert limiter_of().thrust_vector(asked, 0.0, shaft_m_s2, down_ned, DT, USUAL) == pytest.approx(possible)


def test_the_limiter_brings_the_vehicle_back_no_faster_than_it_can_brake():
    """With k0 = 1 the loop is linear up to 1.2 m/s. Beyond, v squared is 1.2 (2 x - 1.2), up to 2 m/s."""
    limiter = limiter_of()
    speeds_m_s = [limiter.position_feedback((error_m, 0.0, 5.0), 1.0) for error_m in (1.0, 1.8, 50.0)]
    assert speeds_m_s == [pytest.approx((speed, 0, 5)) for speed in (1.0, math.sqrt(1.2 * 2.4), 2.0)]
    assert limiter.velocity_feedback((6.0, 8.0, 5.0)) == pytest.approx((1.8, 2.4, 5))


def test_the_limiter_keeps_the_rotor_speed_that_the_cyclic_needs():
    """Three quarters of full cyclic need half the weight. That floor then falls by 6 m/s2 each second."""
    limiter, hard_over = limiter_of(disc={"lag_s": 0.02}), NO_COMMAND._replace(torque=(0.75, 0.0, 0.0))
    floors_m_s2 = [limiter.thrust(2.0, DT, hard_over, USUAL) for _ in range(200)]
    assert floors_m_s2[round(0.2 / DT)] > 0.9 * G / 2
    assert floors_m_s2[-1] == pytest.approx(G / 2)
    assert limiter.thrust(2.0, 0.1, NO_COMMAND, USUAL) == pytest.approx(G / 2 - 0.6)
    assert limiter.thrust(2.0, DT, hard_over, Allowances(keeps_cyclic=False)) == 2.0


def test_vibration_in_the_cyclic_hardly_raises_that_floor():
    """Its peaks are full cyclic, which would need the whole weight."""
    limiter = limiter_of(disc={"lag_s": 0.02})
    shaken = (0.75 + 0.25 * math.sin(math.tau * 35 * DT * step) for step in range(200))
    floors_m_s2 = [limiter.thrust(2.0, DT, NO_COMMAND._replace(torque=(roll, 0.0, 0.0)), USUAL) for roll in shaken]
    assert G / 2 < max(floors_m_s2) < 0.56 * G


def test_a_boosted_cyclic_has_all_the_thrust_from_half_of_its_travel_on():
    limiter, boosted = limiter_of(disc={"lag_s": 0.02}), Allowances(boosts_cyclic=True)
    asked = [(0.25, boosted), (0.5, boosted), (0.5, USUAL)]
    thrusts_m_s2 = [limiter.thrust(2.0, DT, NO_COMMAND._replace(torque=(x, 0.0, 0.0)), allowed) for x, allowed in asked]
    assert thrusts_m_s2 == pytest.approx([6.5, 13, 2])


def test_a_phase_may_lower_the_tilt_limit_but_not_raise_it():
    asked = (3.0, 0.0, 2.0), 0.0, 0.0, LEVEL[2], DT
    assert [limiter_of().thrust_vector(*asked, Allowances(slope))[0] for slope in (0.5, 9)] == pytest.approx([1, 2])


def test_the_controller_gives_yaw_and_the_trim_what_a_phase_allows(vehicle):
    def command(reference, allowances):
        return controller_of(vehicle, "indi", GAINS).step(state_at(0.0), reference, None, allowances)

    turning = AttitudeReference(0.0, 0.0, 9.0, 99.0, True)
    assert command(turning, Allowances(yaw_first=True)).thrust_n < command(turning, USUAL).thrust_n
    trimmed = command(AttitudeReference(0.0, 0.0, 0.0, 0.0, False), Allowances(trim_n_m=(0.1, -0.05, 0.0)))
    assert trimmed.moment_body_n_m == pytest.approx((0.1, -0.05, 0))


def test_feed_forward_divides_jerk_by_the_weight_or_by_the_real_thrust():
    """While it climbs at 1 g, a jerk takes half the pitch rate that it takes in a hover."""
    reference = Reference(ZERO, ZERO, (0.0, 0.0, -G), (G, 0.0, 0.0), ZERO, 0.0, 0.0, True)
    hover, exact = HoverFeedForward(), ExactFeedForward(0.0, 0.0)
    for feed_forward in (hover, exact):
        feed_forward.update(LEVEL, reference, ZERO, 0.0)
    assert (hover.rates_rad_s[1], exact.rates_rad_s[1]) == pytest.approx((-1, -0.5))


def test_a_transfer_goes_on_from_the_moment_that_was_flown(vehicle):
    """NDI holds 0.012 x 6 x 3 x 0.1. IGM takes that over, and adds 0.08 of it."""
    controllers, sticks = BumplessTransfer(controller_of(vehicle, "ndi", GAINS)), AttitudeReference(0.1, 0, 0, G, True)
    for tick in range(50):
        if tick == 10:
            controllers.stand_by(controller_of(vehicle, "indi", GAINS))
        if tick == 49:
            controllers.switch()
        command = controllers.step(State(tick * DT, ZERO, ZERO, UPRIGHT, ZERO, (0.0, 0.0, -G)), sticks, None, USUAL)
    assert command.moment_body_n_m[0] == pytest.approx(0.0216 * 1.08)


@pytest.mark.parametrize(
    ("blowback_rad_s2", "damping_1_s"),
    [(10, 0.0), (30, 5 * 0.1 * 30**2 / 100 - 0.15 * 10), (-30, 3.0), (80, 0.85 * 10 / (1 + 0.6))],
    ids=["a breeze", "a strong wind", "from behind", "bounded"],
)
def test_the_weathervane_damps_only_unplanned_turning_about_the_blowbacks_axis(blowback_rad_s2, damping_1_s):
    vane = Weathervane(lag_s=0.1, full_cyclic_rad_s2=100.0, k3_1_s=10.0, k4=0.6)
    for _ in range(3000):
        damped = vane.damped_rad_s2(DT, (1.0, 2.0, 3.0), (0.0, 0.3, 0.0), (0.7, 0.8, 0.9), (0.0, blowback_rad_s2, 5.0))
    assert damped == pytest.approx((1.0, 2.0 - damping_1_s * 0.5, 3.0))
