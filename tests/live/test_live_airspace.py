"""The live API keeps its floor and its fence for every call."""

from pathlib import Path

import pytest

from coaxial_ctrl import InputError, connect
from coaxial_ctrl.reports.logs import Log

FENCE = {"radius_m": 10, "keep_out": [{"centre": {"north_m": 0, "east_m": 4}, "radius_m": 1}]}


def stream(aircraft, duration_s, order):
    for _ in range(round(duration_s / 0.2)):
        order()
        aircraft.wait(0.2)


def test_streams_stop_at_the_fence_the_floor_and_their_place_and_the_flight_goes_on(target):
    with connect(px4=target.px4, settings={"fence": FENCE}, verbose=False) as aircraft:
        aircraft.take_off(3)
        with pytest.raises(InputError, match="crosses the fence's exclusion circle 1"):
            aircraft.set_position(0, 8, 3)
        stream(aircraft, 7, lambda: aircraft.set_position(5, 0, 3, velocity_ned_m_s=(2, 0, 0)))
        assert aircraft.state.north_m == pytest.approx(5, abs=0.15)
        stream(aircraft, 6, lambda: aircraft.set_velocity(3, 0, 0))
        assert aircraft.state.north_m == pytest.approx(9.5, abs=0.2)
        stream(aircraft, 5, lambda: aircraft.set_velocity(0, 0, 2))
        assert aircraft.state.altitude_m == pytest.approx(0.5, abs=0.1)
        stream(aircraft, 4, lambda: aircraft.set_position(9, 0, 1, velocity_ned_m_s=(0, 0, 1)))
        assert aircraft.state.altitude_m > 0.4
    assert aircraft.summary["outcome"] == "completed"
    assert aircraft.summary["max_distance_m"] < 10
    told = [text for _, text in Log(Path(aircraft.summary["log"])).events]
    assert {"the setpoint is stopped by the fence", "the setpoint is stopped by the floor"} <= set(told)


@pytest.mark.slow
def test_the_fence_stays_where_it_was_and_places_count_from_the_latest_take_off(target):
    with connect(px4=target.px4, settings={"fence": {"radius_m": 10}}, verbose=False) as aircraft:
        aircraft.take_off(2)
        aircraft.go_to(8, 0, 2)
        aircraft.land()
        aircraft.take_off(2)
        assert aircraft.state.north_m == pytest.approx(0, abs=0.2)
        with pytest.raises(InputError, match="outside the fence's 10 m radius"):
            aircraft.go_to(8, 0, 2)
        aircraft.go_to(-15, 0, 2)
    assert aircraft.summary["outcome"] == "completed"


@pytest.mark.slow
def test_a_program_that_ends_is_brought_home_if_the_vehicle_file_says_so(target):
    settings = {"safety.action": "return"}
    with connect(px4=target.px4, settings=settings, verbose=False) as aircraft:
        aircraft.take_off(2)
        aircraft.go_to(6, 0, 2)
        aircraft.close("it is over")
    assert aircraft.summary["cause"] == "program_ended"
    assert aircraft.summary["end_distance_m"] < 0.3
