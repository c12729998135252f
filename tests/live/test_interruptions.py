"""Calls from other threads and from signal handlers: `state` disturbs nothing, and a new order replaces the old."""

import contextlib
import math
import os
import signal
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from support import point

from coaxial_ctrl import FlightError, InputError, connect
from coaxial_ctrl.reports.logs import Log

FAR = {"waypoints": [point(60, 0, 2)], "speed_m_s": 6, "finish": "hold", "fence": {}}
SPEED = 20  # slow enough for a thread to cut in where it means to


@pytest.fixture
def aside():
    with ThreadPoolExecutor(4) as pool:
        yield pool.submit


def until(aircraft, holds):
    deadline_s = time.monotonic() + 40
    while not holds(state := aircraft.state):
        assert time.monotonic() < deadline_s
    return state


def in_preflight(aircraft):
    """On the ground a simulation keeps to the wall clock, so the take-off was ordered well before this."""
    start_s = aircraft.state.time_s
    assert not until(aircraft, lambda state: state.time_s > start_s + 0.5).flying


def replaced(call, by):
    with pytest.raises(FlightError, match=f"replaced by {by}"):
        call.result(100)


def flown_references(aircraft):
    """Times, places and velocities, in the air."""
    log = Log(Path(aircraft.summary["log"]))
    topic = log.topic("coaxial_reference")
    return topic.time_s, topic["position_ned_m"] - log.configuration["origin_ned_m"], topic["velocity_ned_m_s"]


@contextlib.contextmanager
def signalled(aircraft, when, handler):
    """The main thread gets a signal once `when` holds of the state."""

    def send():
        until(aircraft, when)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGUSR1)

    before, sender = signal.signal(signal.SIGUSR1, handler), threading.Thread(target=send)
    sender.start()
    try:
        yield
    finally:
        sender.join()
        signal.signal(signal.SIGUSR1, before)


def test_land_from_a_second_thread_brakes_at_once(target, aside):
    with connect(px4=target.px4, speed=SPEED, verbose=False) as aircraft:
        aircraft.take_off(1)
        going = aside(aircraft.go_to, 60, 0, 1)
        until(aircraft, lambda state: state.north_m > 0.5)
        waiting = aside(aircraft.wait, 1000)
        until(aircraft, lambda state: state.north_m > 3)
        landing = aside(aircraft.land)
        replaced(going, "land")
        replaced(waiting, "land")
        with pytest.raises(FlightError, match=r"landing|not flying"):
            aircraft.set_velocity(1, 0, 0)
        landing.result()
        assert not aircraft.state.flying
    assert (aircraft.summary["outcome"], aircraft.summary["disarmed"]) == ("completed", True)
    assert aircraft.summary["max_distance_m"] < 30


@pytest.mark.slow
def test_state_and_refused_orders_disturb_nothing(target, aside):
    with connect(px4=target.px4, speed=SPEED, verbose=False) as aircraft:
        flying, states = aside(aircraft.fly, "hover", {"waypoints": [point(12, 0, 2)], "fence": {}}), []
        while not flying.done():
            states.append(aircraft.state)
            if states[-1].north_m > 1 >= states[-2 if states[1:] else -1].north_m:
                for order in (lambda: aircraft.fly("missing.yaml"), lambda: aircraft.go_to(0, 0, 0.1)):
                    with pytest.raises(InputError):
                        order()
                aircraft.wait(0.1)
        flying.result()
    assert aircraft.summary["outcome"] == "completed"
    assert aircraft.summary["end_distance_m"] == pytest.approx(12, abs=0.3)
    assert len({state.time_s for state in states if not state.flying and state.north_m < 1}) > 2  # in preflight
    assert any(state.flying and state.north_m > 11 and state.altitude_m < 1 for state in states)  # in the landing


@pytest.mark.slow
def test_land_keeps_it_from_arming(target, aside):
    with connect(px4=target.px4, speed=4, verbose=False) as aircraft:
        taking_off = aside(aircraft.take_off)
        in_preflight(aircraft)
        aircraft.land()
        replaced(taking_off, "land")
        assert not list(Path().glob("flights/*"))  # preflight was cut short
        taking_off = aside(aircraft.take_off)
        until(aircraft, lambda _: list(Path().glob("flights/*/*.ulg")))  # half a second before the command to arm
        aircraft.land()
        replaced(taking_off, "land")
    assert aircraft.summary is None


@pytest.mark.slow
def test_close_in_the_climb(target, aside):
    with connect(px4=target.px4, speed=SPEED, verbose=False) as aircraft:
        taking_off = aside(aircraft.take_off, 30)
        until(aircraft, lambda state: state.altitude_m > 0.3)
    replaced(taking_off, "close")
    assert aircraft.summary["outcome"] == "completed"
    assert -flown_references(aircraft)[1][:, 2].min() < 15


@pytest.mark.slow
def test_each_order_replaces_a_mission_without_a_jump_and_inside_the_fence(target, aside):
    """The missions are twice as fast as setpoints may be, and head for the fence."""
    settings = {"fence": {"radius_m": 61}, "speed_m_s": 3}
    with connect(px4=target.px4, settings=settings, speed=SPEED, verbose=False) as aircraft:
        flying = aside(aircraft.fly, "hover", FAR)
        until(aircraft, lambda state: state.north_m > 8)
        going = aside(aircraft.go_to, 0, 50, 2)
        replaced(flying, "go_to")
        until(aircraft, lambda state: state.east_m > 2)
        flying = aside(aircraft.fly, "hover", FAR)
        replaced(going, "fly")
        until(aircraft, lambda state: state.north_m > 36)
        aircraft.set_velocity(3, 0, 0)
        replaced(flying, "a setpoint")
        for _ in range(30):
            aircraft.set_velocity(3, 0, 0)
            aircraft.wait(0.3)
        aircraft.go_to(58, 2, 1, yaw_deg=30)
        assert aircraft.state[1:5] == pytest.approx((58, 2, 1, 30), abs=0.3, rel=0.1)
        landing_s = aircraft.state.time_s
    assert aircraft.summary["outcome"] == "completed"
    time_s, place_m, velocity_m_s = flown_references(aircraft)
    steps_s, before_landing = np.diff(time_s)[:, None], time_s[1:] < landing_s
    assert np.abs(np.diff(place_m, axis=0) - steps_s * velocity_m_s[1:])[before_landing].max() < 0.006
    assert np.abs(np.diff(velocity_m_s, axis=0) / steps_s)[before_landing].max() < 8
    assert np.hypot(*velocity_m_s.T[:2]).max() > 5.9
    assert 60 < np.hypot(*place_m.T[:2]).max() < 61


@pytest.mark.slow
def test_an_order_during_the_take_off_is_flown_from_its_top(target, aside):
    with connect(px4=target.px4, speed=SPEED, verbose=False) as aircraft:
        flying = aside(aircraft.fly, "hover", FAR)
        in_preflight(aircraft)
        aircraft.go_to(0, 3, 1)
        replaced(flying, "go_to")
        assert aircraft.state[1:4] == pytest.approx((0, 3, 1), abs=0.3)
    assert aircraft.summary["outcome"] == "completed"


@pytest.mark.slow
def test_ctrl_c_stops_the_order_and_a_signal_handler_can_land(target):
    with connect(px4=target.px4, speed=SPEED, verbose=False) as aircraft:
        aircraft.take_off(1)
        ctrl_c = signalled(aircraft, lambda state: state.north_m > 2, signal.default_int_handler)
        with pytest.raises(KeyboardInterrupt), ctrl_c:
            aircraft.go_to(60, 0, 1)
        aircraft.wait(5)
        assert math.hypot(*aircraft.state.velocity_ned_m_s) < 0.2
        assert aircraft.state.north_m < 30
        lands = signalled(aircraft, lambda state: state.east_m > 2, lambda *_: aircraft.land())
        with pytest.raises(FlightError, match="replaced by land"), lands:
            aircraft.go_to(0, 60, 1)
        assert aircraft.summary["outcome"] == "completed"


@pytest.mark.slow
def test_two_threads_and_a_signal_handler_close_together(target, aside):
    aircraft = connect(px4=target.px4, speed=SPEED, verbose=False)
    flying = aside(aircraft.fly, "hover", FAR)
    until(aircraft, lambda state: state.north_m > 2)
    closing = aside(aircraft.close)
    with signalled(aircraft, lambda state: state.altitude_m < 1.7, lambda *_: aircraft.close()):
        aircraft.close()
    assert (aircraft.summary["outcome"], aircraft.summary["disarmed"]) == ("completed", True)
    assert aircraft.summary["max_distance_m"] < 45
    closing.result()
    replaced(flying, "close")
    with pytest.raises(FlightError, match="closed"):
        aircraft.take_off()


@pytest.mark.slow
def test_every_call_hears_of_a_dead_worker(aside):
    with connect(verbose=False) as aircraft:
        waits = [aside(aircraft.wait, 1e4) for _ in range(2)]
        until(aircraft, lambda state: state.time_s > 5)
        os.kill(aircraft._channel._process.pid, signal.SIGKILL)
        for call in (*waits, aside(aircraft.land), aside(lambda: aircraft.state)):
            with pytest.raises(FlightError, match="the link is closed"):
                call.result(100)
