"""What a program gives the live API, and where on Earth it is told that the vehicle is."""

import contextlib
import enum
import inspect
import math
import socket
import threading
from pathlib import Path

import numpy as np
import pytest
from bench_rig import Socket, running
from support import configured

from coaxial_base.mavlink.messages import Decoder
from coaxial_base.mavlink.ports import LOOPBACK
from coaxial_ctrl import InputError, Status, connect
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.simulation import open_built_in
from coaxial_ctrl.mission.projection import project

LOOP = {}
LOOP["fence"] = LOOP
NEVER_RIGHT = object(), b"1", math.nan, [(1, 2, 3)], {1: 2}, threading.Lock(), "\0", int, -(10**400)


@pytest.mark.parametrize("name", inspect.signature(connect).parameters)
def test_connect_refuses_a_wrong_type_before_it_starts_anything(name, monkeypatch):
    monkeypatch.delattr("subprocess.Popen")
    out_of_range = {"seed": [-1, 1.5], "system": [0, 256], "speed": [0], "patience_s": [0, None], "settings": [3, LOOP]}
    for value in (*NEVER_RIGHT, *out_of_range.get(name, ())):
        with pytest.raises(InputError, match=name):
            connect(**{name: value})


def test_no_bad_argument_ends_the_link():
    class Mine(enum.StrEnum):  # the process that flies could not unpickle it
        PLACE = "nowhere.yaml"

    Path("taken").touch()
    place = {"north_m": 0, "east_m": 0, "altitude_m": 2, "yaw_deg": 0}
    with connect(out="taken/flights", settings={"speed_m_s": np.float32(2)}, verbose=False) as aircraft:
        for method, good in [
            (aircraft.take_off, {"altitude_m": 2}),
            (aircraft.go_to, place),
            (aircraft.set_position, place | {"velocity_ned_m_s": np.zeros(3)}),
            (aircraft.set_velocity, {"north_m_s": 0, "east_m_s": 0, "down_m_s": 0, "yaw_deg": 0}),
            (aircraft.fly, {"mission": "hover", "settings": {}}),
            (aircraft.wait, {"duration_s": 0}),
            (aircraft.close, {"reason": ""}),
        ]:
            for name in good:
                for value in NEVER_RIGHT + (None,) * (name not in ("yaw_deg", "settings")):
                    with pytest.raises(InputError, match=name):
                        method(**good | {name: value})
        for order, message in [
            (lambda: aircraft.wait(-1), "zero or more"),
            (lambda: aircraft.take_off(0.1), "altitude_m"),
            (lambda: aircraft.fly(Mine.PLACE), "nowhere.yaml: no such file"),
            (lambda: aircraft.fly("hover", {"speed_m_s": lambda: 1}), r"settings\['speed_m_s'\]"),
            (lambda: aircraft.fly("hover", {"waypoints": 3}), "waypoints"),
            (lambda: aircraft.fly("hover", {"speed_m_s": 10**400}), "speed_m_s"),
            (aircraft.take_off, "taken"),
        ]:
            with pytest.raises(InputError, match=message):
                order()
        assert not aircraft.state.flying


@pytest.mark.slow
def test_latitude_and_longitude(target):
    assert Status._fields[-3:] == ("flying", "latitude_deg", "longitude_deg")
    start = load_configuration("hover").mission.start
    with connect(px4=target.px4, verbose=False) as aircraft:
        aircraft.wait(15 if target.px4 else 0)  # for its GPS
        before = aircraft.state
        aircraft.take_off(1)
        aircraft.go_to(3, -4, 1)
        after = aircraft.state
    for state, place_m in (before, (0, 0)), (after, (3, -4)):
        on_earth = start._replace(latitude_deg=state.latitude_deg, longitude_deg=state.longitude_deg)
        assert project(start, on_earth) == pytest.approx(place_m, abs=0.4)
    with connect(px4=target.px4, scenario="mocap", verbose=False) as aircraft:
        assert aircraft.state[-2:] == (None, None)


@pytest.mark.slow
def test_share_takes_one_url_or_several():
    with pytest.raises(InputError, match="share tcp:1: is not an address"):
        connect(share="tcp:1")
    cable, (board, _) = Socket("board"), open_built_in(configured(), 1.0)

    def relay():
        board.send(cable.read())
        cable.write(board.receive(0.005))

    with contextlib.ExitStack() as stack:
        stack.enter_context(running(relay))
        stations = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(2)]
        for station in stations:
            station.bind((LOOPBACK, 0))
            station.settimeout(20)
        urls = [f"udpout:{station.getsockname()[1]}" for station in stations]
        with connect(str(cable.path), share=urls) as aircraft:
            assert aircraft.state.latitude_deg is not None
            for station in stations:
                assert Decoder().feed(station.recv(65536))
