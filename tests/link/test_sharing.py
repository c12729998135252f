"""A ground station and a pose source on our link: against a bare cable, and as MAVSDK against real PX4."""

import contextlib
import json
import math
import random
import subprocess
import time
from collections import deque

import pytest
from bench_rig import Socket, running
from guests import Client, free_port, soon
from serial_ports import is_exclusive
from support import COAXIAL, configured

from coaxial_base.errors import InputError, LinkError
from coaxial_base.mavlink.connect import open_port
from coaxial_base.mavlink.messages import Decoder, Mode, encoder, mav
from coaxial_base.mavlink.ports import LOOPBACK, ClosedError, SerialPort
from coaxial_ctrl.flight.handover import arm_in
from coaxial_ctrl.launch import targets
from coaxial_ctrl.launch.simulation import hil_vehicle, sitl_airframe
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.link.corrections import Corrections
from coaxial_ctrl.link.guests import Guest
from coaxial_ctrl.link.parameters import read_parameters
from sim_bridge.transports.pacing import Pacer
from sim_bridge.transports.px4_port import Px4Port


class Rig:
    """A board that only sends heartbeats, with a station that we send to and a source that sends to us."""

    def __init__(self, stack):
        self.cable, self.armed, self.heard, self._decoder = Socket("board"), False, [], Decoder()
        self._send = encoder(self.cable.write, 1, 1)
        self.station, self.source = Client(stack), Client(stack, (LOOPBACK, free_port()))
        self.share = f"udpout:{self.station.socket.getsockname()[1]}", f"udpin:{self.source.to[1]}"
        stack.callback(lambda: setattr(self, "armed", False))
        stack.enter_context(running(self._step))

    def _step(self):
        time.sleep(0.01)
        self._send.heartbeat_send(
            3, mav.MAV_AUTOPILOT_PX4, mav.MAV_MODE_FLAG_SAFETY_ARMED * self.armed, Mode.OFFBOARD.custom_mode, 3
        )
        self.heard += self._decoder.feed(self.cable.read())

    def open(self, **keys):
        return open_target(configured(), Target(connect=str(self.cable.path), **{"share": self.share} | keys))

    def kinds(self):
        return [m.get_type() for m in self.heard]

    def is_free(self):
        with contextlib.suppress(LinkError):
            SerialPort(str(self.cable.path), 921600).close()
            return True
        return False


@pytest.fixture
def rig():
    with contextlib.ExitStack() as stack:
        yield Rig(stack)


def test_guests_are_served_while_the_companion_reads_nothing(rig):
    with rig.open() as opened:
        assert rig.station.hears("HEARTBEAT")
        rig.station.send.param_request_list_send(1, 1)
        rig.source.send.vision_position_estimate_send(1, 0, 0, 0, 0, 0, 0)
        assert soon(lambda: {"PARAM_REQUEST_LIST", "VISION_POSITION_ESTIMATE"} <= set(rig.kinds()))
        frames = []
        opened.link.tap = frames.append
        opened.link.announce("hello")
        assert opened.link.wait(lambda: any(f[7] == mav.MAVLINK_MSG_ID_VISION_POSITION_ESTIMATE for f in frames), 20)
        assert rig.station.hears("STATUSTEXT")[0].text == "hello"
    assert soon(rig.is_free)


def test_a_serial_link_is_shared_with_a_station_on_loopback_unless_told_otherwise(rig, monkeypatch):
    assert targets.GROUND_STATION == "udpout:127.0.0.1:14550"
    monkeypatch.setattr(targets, "GROUND_STATION", rig.share[0])
    with rig.open(share=["none"]) as opened:
        assert isinstance(opened.port, SerialPort)
    with rig.open(share=None):
        assert rig.station.hears("HEARTBEAT")
    with contextlib.closing(Guest(rig.share[1])) as guest:
        assert guest.address[0] == LOOPBACK


@pytest.mark.parametrize("armed", [False, True])
def test_what_would_disturb_the_loop_is_kept_back(rig, armed):
    rig.armed, send = armed, rig.station.send
    with rig.open():
        assert rig.station.hears("HEARTBEAT")
        send.mission_set_current_send(1, 1, 2)
        send.set_attitude_target_send(0, 1, 1, 0, (1, 0, 0, 0), 0, 0, 0, 0.5)
        for stream in (mav.MAVLINK_MSG_ID_HIGHRES_IMU, mav.MAVLINK_MSG_ID_ATTITUDE):
            send.command_long_send(1, 1, mav.MAV_CMD_SET_MESSAGE_INTERVAL, 0, stream, 1e6, *[0] * 5)
        send.command_long_send(1, 1, mav.MAV_CMD_NAV_LAND, 0, *[0] * 7)
        assert soon(lambda: any(getattr(m, "command", 0) == mav.MAV_CMD_NAV_LAND for m in rig.heard))
        assert rig.station.hears("COMMAND_ACK")[0].result == mav.MAV_RESULT_DENIED
        assert rig.station.hears("STATUSTEXT")
        rig.armed = False
    theirs = [(m.get_type(), getattr(m, "param1", 0)) for m in rig.heard if m.get_srcSystem() == 255]
    allowed = [] if armed else [("MISSION_SET_CURRENT", 0), ("COMMAND_LONG", mav.MAVLINK_MSG_ID_ATTITUDE)]
    assert theirs == [*allowed, ("COMMAND_LONG", 0)]


def texts_heard_by(client):
    client.hears("STATUSTEXT")
    client.listen()
    return {m.text for m in client.heard if m.get_type() == "STATUSTEXT"}


@pytest.mark.parametrize("armed", [False, True])
def test_nor_may_a_guest_change_what_preflight_found(rig, armed):
    rig.armed, send = armed, rig.station.send
    with rig.open():
        assert rig.station.hears("HEARTBEAT")
        for name in (b"MC_ROLLRATE_P", b"COM_OF_LOSS_T", b"_HASH_CHECK"):
            send.param_set_send(1, 1, name, 1.0, mav.MAV_PARAM_TYPE_REAL32)
        send.serial_control_send(mav.SERIAL_CONTROL_DEV_SHELL, 0, 0, 0, 1, b"\n" * 70)
        for free_percent in (10, 100):
            send.radio_status_send(0, 0, free_percent, 0, 0, 0, 0)
        for command in (mav.MAV_CMD_LOGGING_START, 212, mav.MAV_CMD_NAV_LAND):
            send.command_long_send(1, 1, command, 0, *[0] * 7)
        assert soon(lambda: any(getattr(m, "command", 0) == mav.MAV_CMD_NAV_LAND for m in rig.heard))
        told = texts_heard_by(rig.station)
        rig.armed = False
    fields = ("param_id", "device", "txbuf", "command")
    passed = {getattr(m, key) for m in rig.heard if m.get_srcSystem() == 255 for key in fields if hasattr(m, key)}
    on_the_ground = set() if armed else {"MC_ROLLRATE_P", "COM_OF_LOSS_T", mav.SERIAL_CONTROL_DEV_SHELL, 212}
    assert passed == {"_HASH_CHECK", 100, mav.MAV_CMD_NAV_LAND} | on_the_ground
    assert [word in " ".join(told) for word in ("RADIO_STATUS", "log stream", "parameter")] == [True, True, armed]


def send_epoch(send, fragments=13):
    for number in range(fragments):
        send.gps_rtcm_data_send(0, 180, [number + 1] * 180)


def fragments_in(messages):
    return [m.data[0] for m in messages if m.get_type() == "GPS_RTCM_DATA"]


def test_an_rtk_epoch_arrives_whole_and_a_command_overtakes_it(rig):
    with rig.open():
        assert rig.station.hears("HEARTBEAT")
        send_epoch(encoder((frames := []).append, 255, 190))
        encoder(frames.append, 255, 190).command_long_send(1, 1, mav.MAV_CMD_NAV_LAND, 0, *[0] * 7)
        rig.station.socket.sendto(b"".join(frames), rig.station.to)
        assert soon(lambda: fragments_in(rig.heard) == list(range(1, 14)))
        theirs = [m.get_type() for m in rig.heard if m.get_srcSystem() == 255]
        assert "COMMAND_LONG" in theirs[:-1]
        send_epoch(rig.station.send, 150)
        assert "RTK" in " ".join(texts_heard_by(rig.station))


def test_corrections_go_singly_behind_a_setpoint_and_the_oldest_make_way():
    queue = Corrections()
    assert [queue.put(bytes([number]) * 194) for number in range(110)] == [True] * 100 + [False] * 10
    sent = {ms: frame for ms in range(1000) if (frame := queue.take(1 + ms / 1000, companion_spoke=ms % 7 == 0))}
    assert {ms % 7 for ms in sent} == {0}
    assert [frame[0] for frame in sent.values()] == list(range(10, 10 + len(sent)))
    assert 9000 < 194 * len(sent) <= 10_000


def test_the_router_keeps_the_cable_exclusive_until_it_ends(rig):
    with rig.open():
        assert is_exclusive(rig.cable)
    assert soon(lambda: not is_exclusive(rig.cable))


@pytest.mark.px4
@pytest.mark.slow
def test_px4_gets_a_whole_rtk_epoch_and_keeps_its_gains_while_armed(px4):
    """It forwards the corrections that it gets, so another of its links can count them."""
    config, cable, forwarded, decoder = configured(), Socket("board"), [], Decoder()
    vehicle, pacer = hil_vehicle(config), Pacer(0.0025)

    def simulate():
        pacer.wait()
        if data := cable.read():
            board.send(data)
        cable.write(board.receive(0.002))

    def gain_after_setting(value):
        station.listen()  # or PX4's telemetry leaves no room for an answer
        station.send.param_set_send(link.system, 1, b"MC_ROLLRATE_P", value, mav.MAV_PARAM_TYPE_REAL32)
        link.pause(0.5)
        return read_parameters(link, ["MC_ROLLRATE_P"])["MC_ROLLRATE_P"]

    def has_whole_epoch():
        station.listen()
        forwarded.extend(decoder.feed(other.receive(0.0)))
        return fragments_in(forwarded) == list(range(1, 14))

    with contextlib.ExitStack() as stack:
        board = stack.enter_context(contextlib.closing(Px4Port(px4, sitl_airframe(config), vehicle, None)))
        while board.now_s() < 15:  # until it may arm
            board.receive(0.1)
        stack.enter_context(running(simulate))
        station = Client(stack, (LOOPBACK, free_port()))
        target = Target(connect=str(cable.path), share=[f"udpin:{station.to[1]}"])
        link = stack.enter_context(open_target(config, target)).link
        other = stack.enter_context(contextlib.closing(open_port(f"udpout:{14280 + link.system - 1}")))
        encoder(other.send, 254, 190).heartbeat_send(mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        assert gain_after_setting(0.25) == 0.25
        arm_in(link, Mode.HOLD, lambda: False)
        assert gain_after_setting(0.5) == 0.25
        station.listen()
        station.send.command_long_send(link.system, 1, mav.MAV_CMD_LOGGING_START, 0, *[0] * 7)
        send_epoch(station.send)
        assert link.wait(has_whole_epoch, 10), fragments_in(forwarded)
        assert {"parameter", "streaming"} <= set(" ".join(texts_heard_by(station)).split())
        assert link.disarm(force=True)


def test_a_flood_and_garbage_neither_fill_the_cable_nor_starve_the_poses(rig):
    chance = random.Random(1)
    with rig.open():
        assert rig.station.hears("HEARTBEAT")
        started_s = time.monotonic()
        for number in range(1, 51):
            for _ in range(100):
                rig.station.send.param_request_list_send(1, 1)
            rig.station.socket.sendto(b"\xfd\xff\x00" + chance.randbytes(chance.randrange(400)), rig.station.to)
            rig.source.send.vision_position_estimate_send(number, 0, 0, 0, 0, 0, 0)
            time.sleep(0.01)
        assert soon(lambda: rig.kinds().count("VISION_POSITION_ESTIMATE") > 10)
        assert 0 < rig.kinds().count("PARAM_REQUEST_LIST") < 25 + 200 * (time.monotonic() - started_s)


def test_poses_go_on_after_the_companion_has_gone_until_px4_disarms(rig):
    rig.armed = True
    with rig.open():
        rig.source.send.heartbeat_send(0, mav.MAV_AUTOPILOT_INVALID, 0, 0, 0)
        assert rig.source.hears("HEARTBEAT")
    rig.source.send.vision_position_estimate_send(1, 0, 0, 0, 0, 0, 0)
    assert soon(lambda: "VISION_POSITION_ESTIMATE" in rig.kinds())
    assert not rig.is_free()
    rig.armed = False
    assert soon(rig.is_free)


def test_an_unplugged_cable_is_still_named(rig):
    with rig.open() as opened, pytest.raises(ClosedError, match="board was closed or unplugged"):
        rig.cable.unplug()
        rig.cable.plug()
        opened.link.pause(20)


def test_a_wrong_address_is_named(rig):
    for keys, message in (({"connect": "x", "share": ["14550"]}, "udpout:"), ({"share": ["udpin:x"]}, "PORT")):
        with pytest.raises(InputError, match=message):
            Target(**keys)
    with pytest.raises(LinkError, match="holds the port"), rig.open(share=[rig.share[0].replace("out", "in")]):
        pass
    assert rig.is_free()


@pytest.mark.px4
@pytest.mark.wall_clock
def test_mavsdk_watches_and_gives_the_pose_over_our_one_cable(px4):
    """PX4 gets its pose from nobody else, and is flooded with questions in flight."""
    from mavsdk import ComponentType, Configuration, Mavsdk
    from mavsdk.plugins.mocap import AngleBody, Covariance, Mocap, PositionBody, VisionPositionEstimate
    from mavsdk.plugins.param import Param
    from mavsdk.plugins.telemetry import Telemetry

    config, cable, poses = configured(scenario="mocap", mocap_delay_ms=0, px4_EKF2_EV_DELAY=5), Socket("board"), deque()
    vehicle, pacer, ports = hil_vehicle(config), Pacer(0.0025), (free_port(), free_port(), free_port())
    vehicle._send_pose = lambda _, pose: poses.append((time.time(), pose))
    link = [
        "--connect",
        cable.path,
        *(f"--share=udp{way}:{port}" for way, port in zip(("out", "in", "in"), ports, strict=True)),
    ]
    late_s = [0.1]

    def simulate():
        pacer.wait()
        if data := cable.read():
            board.send(data)
        cable.write(board.receive(0.002))

    def capture():
        time.sleep(0.002)
        while poses and time.time() - poses[0][0] >= late_s[0]:
            stamp_s, pose = poses.popleft()
            where = PositionBody(*pose.position_ned_m), AngleBody(*pose.euler_rad), Covariance([math.nan])
            with contextlib.suppress(Exception):  # between two commands there is not a link
                mocap.set_vision_position_estimate(VisionPositionEstimate(round(stamp_s * 1e6), *where, 0))

    with contextlib.ExitStack() as stack:
        board = stack.enter_context(contextlib.closing(Px4Port(px4, sitl_airframe(config), vehicle, None)))
        stack.enter_context(running(simulate))
        station, source = (
            stack.enter_context(Mavsdk(Configuration.create_with_component_type(kind)))
            for kind in (ComponentType.GROUND_STATION, ComponentType.COMPANION_COMPUTER)
        )
        station.add_any_connection(f"udpin://{LOOPBACK}:{ports[0]}")
        source.add_any_connection(f"udpout://{LOOPBACK}:{ports[1]}")

        def run(*words):
            process = subprocess.Popen([*COAXIAL, *words, *link, "--json"], stdout=subprocess.PIPE)
            stack.callback(process.kill)
            return process

        checking = run("preflight")
        mocap = Mocap(source.first_autopilot(60.0))
        stack.enter_context(running(capture))
        checks = {check["name"]: check for check in json.loads(checking.communicate()[0])["checks"]}
        late_s[0] = 0.0
        flight = run("fly", "hover", "--set", "waypoints=[{north_m: 4, east_m: 0, altitude_m: 2, hold_s: 5}]")
        system, flooder = station.first_autopilot(60.0), Client(stack, (LOOPBACK, ports[2]))
        telemetry, altitude_m = Telemetry(system), 0.0
        while not altitude_m > 1.5 and flight.poll() is None:
            time.sleep(0.2)
            altitude_m = -telemetry.position_velocity_ned().position.down_m
        airframe = Param(system).get_param_int("CA_AIRFRAME")
        for _ in range(300):
            time.sleep(0.01)
            for _ in range(20):
                flooder.send.param_request_read_send(board._system, 1, b"MAV_TYPE", -1)
        summary = json.loads(flight.communicate(timeout=120)[0])
    print(checks["pose age"], summary)
    assert checks["pose age"]["level"] == "failed"
    assert (summary["outcome"], airframe, altitude_m > 1.5) == ("completed", 12, True)
    assert vehicle.world.plant.position_ned_m[0] == pytest.approx(4, abs=0.2)
