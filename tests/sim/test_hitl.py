"""The HITL bridge: against a mock board for each diagnosis, and against real PX4 in HITL mode."""

import contextlib
import errno
import json
import socket
import subprocess
import time

import pytest
import serial
from bench_rig import Socket, cable, px4_board, running
from support import COAXIAL, coaxial, coaxial_json, configured

from coaxial_base.errors import LinkError
from coaxial_base.mavlink.messages import Decoder, encoder, mav, pack_parameter
from coaxial_base.mavlink.ports import SerialPort
from coaxial_ctrl.launch.simulation import hil_vehicle
from sim_bridge.transports.hitl.bridge import HitlBridge
from sim_bridge.transports.hitl.diagnosis import check_baud

MAPPED = {"HIL_ACT_FUNC1": 101, "HIL_ACT_FUNC2": 102, "HIL_ACT_FUNC3": 201, "HIL_ACT_FUNC4": 202}
GOOD = {"SYS_HITL": 1, "MAV_TYPE": 3, **MAPPED}


class MockBoard:
    def __init__(self, parameters, hil=True, outputs=True, deaf=False, babble=None, version=0x010F04FF):
        self._version = version
        self.socket, self.heard, self.time_us = Socket("board"), [], 60_000_000
        self._options = parameters, hil, outputs, deaf, babble
        self._decoder, self._send = Decoder(), encoder(self.socket.write, 1, 1)

    def step(self):
        parameters, hil, outputs, deaf, babble = self._options
        time.sleep(0.005)
        if babble is not None:
            return self.socket.write(babble)
        self.time_us += 5000
        self._send.heartbeat_send(3, mav.MAV_AUTOPILOT_PX4, mav.MAV_MODE_FLAG_HIL_ENABLED * hil, 0, 3)
        if outputs:
            self._send.hil_actuator_controls_send(self.time_us, [0] * 16, 0, 0)
        for m in self._decoder.feed(b"" if deaf else self.socket.read()):
            self.heard.append(m.get_type())
            if m.get_type() == "COMMAND_LONG":
                self._send.autopilot_version_send(0, self._version, 0, 0, 0, *[bytes(8)] * 3, 0, 0, 12345)
            elif m.get_type() == "PARAM_REQUEST_READ" and m.param_id in parameters:
                pack_parameter(
                    self._send, self._send.param_value_encode(m.param_id.encode(), 0, 6, 1, 0), parameters[m.param_id]
                )
        return None


def bridge_to(device, said, clients=(), patience_s=1.5, plant=None):
    config = configured(plant=plant)
    return HitlBridge(str(device), lambda: hil_vehicle(config), said.append, clients, patience_s)


def until(done, timeout_s=30):
    deadline_s = time.monotonic() + timeout_s
    return lambda: not done() and time.monotonic() < deadline_s


@pytest.mark.parametrize(
    ("board", "message"),
    [
        ({"parameters": GOOD | {"SYS_HITL": 0}, "hil": False}, "SYS_HITL is 0. Run `coaxial params bench"),
        ({"parameters": GOOD, "hil": False}, "has not been rebooted"),
        ({"parameters": {"SYS_HITL": 1}, "outputs": False}, "no pwm_out_sim"),
        ({"parameters": GOOD | dict.fromkeys(MAPPED, 0), "outputs": False}, "outputs are unmapped"),
        ({"parameters": GOOD, "outputs": False}, "5000 bytes/s or less"),
        ({"parameters": GOOD, "deaf": True}, "RX pin. On three wires"),
        ({"parameters": GOOD, "babble": b"\x13\x37" * 20}, "same baud rate"),
        ({"parameters": GOOD, "babble": b""}, "no heartbeat"),
    ],
)
def test_each_cause_is_named(board, message):
    mock = MockBoard(**board)
    with running(mock.step), pytest.raises(LinkError, match=message):
        bridge_to(mock.socket.path, []).run(until(lambda: False))
    assert board.get("hil", True) or "HIL_SENSOR" not in mock.heard


@pytest.mark.parametrize(
    ("version", "mapped", "refused"),
    [
        (0x011100FF, {"PWM_MAIN_FUNC2": 102}, True),
        (0x01100000, {"UAVCAN_EC_FUNC8": 101}, True),
        (0x011200FF, {"VTQ_IO_FUNC2": 102}, True),
        (0x011002FF, {"PWM_MAIN_FUNC2": 102}, False),
        (0x011200FF, {"PWM_MAIN_FUNC2": 0, "PWM_AUX_FUNC1": 2000}, False),
    ],
)
def test_no_sensors_reach_a_board_whose_real_rotors_would_turn(version, mapped, refused):
    mock = MockBoard(GOOD | mapped, version=version)
    bridge = bridge_to(mock.socket.path, [], patience_s=20)
    with running(mock.step), pytest.raises(LinkError, match="real rotors") if refused else contextlib.nullcontext():
        bridge.run(until(lambda: "HIL_SENSOR" in mock.heard))
    assert ("HIL_SENSOR" in mock.heard) != refused


@pytest.mark.parametrize(("plant", "action", "refused"), [("hobby", 3, True), ("hobby", 1, False), (None, 3, False)])
def test_a_board_that_would_return_over_the_simulated_battery_is_refused(plant, action, refused):
    mock = MockBoard(GOOD | {"COM_FLTT_LOW_ACT": action})
    bridge = bridge_to(mock.socket.path, [], patience_s=1 if refused else 20, plant=plant)
    with running(mock.step), pytest.raises(LinkError, match="at lift-off") if refused else contextlib.nullcontext():
        bridge.run(until(lambda: bridge.ready))
    assert bridge.ready != refused


def test_a_slow_baud_rate_is_refused_except_on_usb():
    assert (
        "57600 baud carries 5,760 bytes/s"
        in coaxial("bridge", "--hitl", f"{Socket('uart').path},57600", status=3).stderr
    )
    check_baud("ttyACM0", 57600)


def test_a_busy_a_missing_and_a_forbidden_port(monkeypatch):
    path = Socket("board").path
    with contextlib.closing(SerialPort(str(path), 921600)):
        assert "is busy" in coaxial("fly", "hover", "--hitl", path, status=3).stderr
    assert "does not exist" in coaxial("bridge", "--hitl", path.with_name("absent"), status=3).stderr

    def forbidden(*_, **__):  # as root, no file mode would forbid it
        raise serial.SerialException(errno.EACCES, "Permission denied")

    monkeypatch.setattr(serial, "Serial", forbidden)
    with pytest.raises(LinkError, match="dialout"):
        bridge_to(path, []).run()


def test_it_asks_for_low_latency(monkeypatch):
    asked = []
    monkeypatch.setattr(serial.Serial, "set_low_latency_mode", lambda _, on: asked.append(on))
    with contextlib.closing(SerialPort(str(Socket("board").path), 921600)) as port:
        assert (asked, port.low_latency) == ([True], True)


def test_it_routes_both_ways_and_reports():
    mock, said, seen = MockBoard(GOOD), [], [set(), set()]
    with contextlib.ExitStack() as stack:
        clients = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in seen]
        for client in clients:
            client.bind(("127.0.0.1", 0))
            client.settimeout(0.05)
        sender = mav.MAVLink(None, 255, 190)
        frames = [sender.ping_encode(1, 1, 0, 0).pack(sender), sender.system_time_encode(1, 1).pack(sender)]

        def answer():
            for client, kinds, frame in zip(clients, seen, frames, strict=True):
                with contextlib.suppress(TimeoutError):
                    data, peer = client.recvfrom(65536)
                    kinds.update(m.get_type() for m in Decoder().feed(data))
                    client.sendto(frame, peer)

        with running(mock.step), running(answer):
            bridge_to(mock.socket.path, said, [c.getsockname() for c in clients]).run(
                until(lambda: "worst gap" in said[-1])
            )
    assert {"HIL_SENSOR", "HIL_GPS", "PING", "SYSTEM_TIME"} <= set(mock.heard)
    assert all("HEARTBEAT" in kinds and "HIL_ACTUATOR_CONTROLS" not in kinds for kinds in seen)
    assert all(word in said[-1] for word in ("sensors", "outputs", "worst gap", "load"))


def test_it_survives_unplugging_and_a_reboot():
    mock, said = MockBoard(GOOD), []

    def times_ready():
        return sum("its outputs arrive" in line for line in said)

    def meddle():
        mock.step()
        if times_ready() == 1 and not any("unplugged" in line for line in said):
            mock.socket.unplug()
            time.sleep(0.6)
            mock.socket.plug()
        elif times_ready() == 2 and mock.time_us > 60_000_000:
            mock.time_us = 0

    with running(meddle):
        bridge_to(mock.socket.path, said).run(until(lambda: times_ready() == 3))
    assert times_ready() == 3
    assert [line.partition(";")[0][-18:] for line in said if "waiting" in line] == ["the board rebooted"] * 2


@pytest.mark.px4
@pytest.mark.wall_clock
@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"SYS_HITL": 0}, "SYS_HITL is 0"),
        ({"PWM_MAIN_FUNC1": 0, "PWM_MAIN_FUNC2": 0}, "unmapped"),
        ({"rate": 4000}, "5000 bytes/s"),
    ],
)
def test_causes_on_real_px4(board_build, changes, message):
    board, host = Socket("board"), Socket("host")
    with (
        cable(board, host),
        px4_board(board_build, board, configured(), **changes),
        pytest.raises(LinkError, match=message),
    ):
        bridge_to(host.path, [], patience_s=5).run(until(lambda: False))


@pytest.mark.px4
@pytest.mark.wall_clock
def test_real_px4_reboots_under_the_bridge(board_build):
    board, host = Socket("board"), Socket("host")
    with (
        cable(board, host),
        subprocess.Popen([*COAXIAL, "bridge", "--hitl", host.path], stderr=subprocess.PIPE, text=True) as bridge,
    ):
        try:
            for _ in range(2):
                with px4_board(board_build, board, configured()):
                    assert any("its outputs arrive" in line for line in bridge.stderr)
                    print(bridge.stderr.readline())
                    assert coaxial_json("preflight", "--connect", "udpin:14540")["outcome"] == "passed"
                assert any("waiting for it" in line for line in bridge.stderr)
        finally:
            bridge.terminate()


@pytest.mark.px4
@pytest.mark.wall_clock
@pytest.mark.parametrize(
    ("scenario", "imu_loss", "most_m"), [("field", 0.1, 0.15), ("mocap", 0, 0.15), ("flow", 0, 0.4)]
)
def test_a_real_aircraft_and_its_sensors_in_hitl(board_build, scenario, imu_loss, most_m):
    board, host = Socket("board"), Socket("host")
    words = [
        "--vehicle",
        "stiff",
        "--scenario",
        scenario,
        "--set",
        "waypoints=[{north_m: 4, east_m: 0, altitude_m: 2}]",
        f"--set=imu_loss={imu_loss}",
    ]
    with cable(board, host), px4_board(board_build, board, configured(scenario=scenario, vehicle="stiff")):
        done = coaxial("fly", "hover", *words, "--controller", "indi-sync", "--hitl", host.path, "--json")
        print(flight := json.loads(done.stdout))
    assert "Hz, worst gap" in done.stderr
    assert flight["outcome"] == "completed"
    assert flight["autopilot"][-4:] == "HITL"
    assert flight["d_ave_m"] < most_m
    assert flight["loop_rate_hz"] == pytest.approx(200 * (1 - imu_loss), abs=8)


@pytest.mark.px4
@pytest.mark.wall_clock
def test_a_bench_that_was_set_up_for_another_plant_and_scenario(board_build):
    board, host = Socket("board"), Socket("host")
    with cable(board, host), px4_board(board_build, board, configured(), COM_FLTT_LOW_ACT=3):
        refusal = coaxial("preflight", "--hitl", host.path, "--plant", "hobby", status=3).stderr
        warning = coaxial("preflight", "--hitl", host.path, "--set", "gps_delay_ms=110").stderr
    assert "COM_FLTT_LOW_ACT is Return" in refusal
    assert "DELAY is 0, and needs 110" in warning


def watch_with_mavsdk(flight):
    """The highest altitude that it saw, and PX4's integer parameters, all read in flight."""
    from mavsdk import ComponentType, Configuration, Mavsdk
    from mavsdk.plugins.param import Param
    from mavsdk.plugins.telemetry import Telemetry

    with Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION)) as client:
        client.add_any_connection("udpin://127.0.0.1:14550")
        system = client.first_autopilot(30.0)
        telemetry, altitude_m = Telemetry(system), 0.0
        while not altitude_m > 4.5 and flight.poll() is None:
            time.sleep(0.2)
            altitude_m = telemetry.position().relative_altitude_m
        return altitude_m, {p.name: p.value for p in Param(system).get_all_params().int_params}


@pytest.mark.px4
@pytest.mark.wall_clock
def test_the_reference_flight_over_one_link_with_a_second_client(px4, board_build):
    reference = ("fly", "square", "--scenario", "paper-wind")
    board, host = Socket("board"), Socket("host")
    with cable(board, host), px4_board(board_build, board, configured()):
        flight = subprocess.Popen([*COAXIAL, *reference, "--hitl", host.path, "--json"], stdout=subprocess.PIPE)
        try:
            altitude_m, parameters = watch_with_mavsdk(flight)
            hitl = json.loads(flight.communicate(timeout=120)[0])
        finally:
            flight.kill()
    sitl = coaxial_json(*reference, "--px4", px4)
    print(hitl, sitl, len(parameters))
    assert (hitl["outcome"], hitl["autopilot"][-4:], hitl["scored_against"]) == ("completed", "HITL", "truth")
    assert hitl["d_ave_m"] <= 1.5 * sitl["d_ave_m"]
    assert altitude_m > 4.5
    assert parameters["CA_AIRFRAME"] == 12
    assert parameters["SYS_HITL"] == 1
