"""Framing, transports, telemetry and what may go out."""

import math
import os
import pty
import socket
import struct
import tty

import pytest
from hypothesis import given
from hypothesis import strategies as st
from support import controller_of, raw

from coaxial_base.errors import InputError, LinkError
from coaxial_base.mavlink.connect import open_port
from coaxial_base.mavlink.messages import Decoder, encoder, mav, pack_parameter, unpack_parameter
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.routes import DirectRoute, RateRoute, UnfitSetpointError
from coaxial_ctrl.link.sticks import Channel
from coaxial_ctrl.link.torque_path import TorquePath
from coaxial_ctrl.signals import Law, LoopGains, Reference, State

PX4_GAINS = {f"MC_{axis}RATE_{term}": 0.3 for axis in ("ROLL", "PITCH", "YAW") for term in "PI"}


class Wire:
    """A port with the test at its other end."""

    def __init__(self):
        self.inbox, self.sent, self.time_s = [], [], 0.0
        self.px4 = encoder(self.inbox.append, 1, 1)
        self.link = Link(self, 1)

    def now_s(self):
        return self.time_s

    def send(self, data):
        self.sent += Decoder().feed(data)

    def receive(self, timeout_s):
        data = b"".join(self.inbox)
        self.inbox.clear()
        self.time_s += 0 if data else timeout_s
        return data

    def imu(self, time_s, roll_rate=0.0):
        self.px4.highres_imu_send(round(time_s * 1e6), 0, 0, -9.8, roll_rate, 0, 0, *[0] * 8)

    def odometry(self, time_s, north_m, speed_m_s=0.0, resets=0):
        fields = (north_m, 0, 0, [1, 0, 0, 0], speed_m_s, 0, 0, 0, 0, 0, [0] * 21, [0] * 21, resets)
        self.px4.odometry_send(round(time_s * 1e6), 1, 1, *fields)

    def state(self):
        self.link.poll(0)
        return self.link.telemetry.state()


def frames(count):
    sender = mav.MAVLink(None, 1, 1)
    return [sender.system_time_encode(i + 1, 253).pack(sender) for i in range(count)]


@given(
    st.lists(st.binary(max_size=30) | st.sampled_from([b"\xfd", b"\xfd\xff\0", b"\xfe\x09"]), min_size=5, max_size=5),
    st.integers(1, 200),
)
def test_garbage_costs_no_good_frame(junk, chunk):
    data = b"".join(a + b for a, b in zip(junk, frames(5), strict=True)) + bytes(300)
    decoder = Decoder()
    messages = [m for at in range(0, len(data), chunk) for m in decoder.feed(data[at : at + chunk])]
    assert [raw(m) for m in messages if m.get_type() == "SYSTEM_TIME"] == frames(5)


@pytest.mark.parametrize("value", [0, 5, -1, 0x7F800001, -(2**31), 0.35])
def test_parameters_travel_bytewise(value):
    sent = []
    sender, kind = encoder(sent.append, 1, 1), 6 if isinstance(value, int) else 9
    pack_parameter(sender, sender.param_set_encode(1, 1, b"X", 0.0, kind), value)
    assert sent[0][10:14] == struct.pack("<i" if kind == 6 else "<f", value)
    assert unpack_parameter(Decoder().feed(sent[0])[0]) == pytest.approx(value)


def free_port(kind):
    with socket.socket(type=kind) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def test_udp_answers_whoever_spoke_and_defaults_to_loopback():
    number = free_port(socket.SOCK_DGRAM)
    server, client = open_port(f"udpin:{number}"), open_port(f"udpout:127.0.0.1:{number}")
    for sender, receiver in ((client, server), (server, client)):
        encoder(sender.send, 1, 1).heartbeat_send(3, mav.MAV_AUTOPILOT_PX4, 0, 0, 3)
        assert [m.get_type() for m in Decoder().feed(receiver.receive(2))] == ["HEARTBEAT"]
    assert server._socket.getsockname()[0] == "127.0.0.1"
    with pytest.raises(LinkError, match="Stop the program that holds the port"):
        open_port(f"udp://:{number}")
    server.close()
    client.close()


def test_tcp_carries_bytes_and_reports_its_end():
    with socket.create_server(("127.0.0.1", 0)) as server:
        port = open_port(f"tcp:127.0.0.1:{server.getsockname()[1]}")
        with server.accept()[0] as peer:
            port.send(b"ping")
            peer.sendall(peer.recv(4).upper())
            assert port.receive(2) == b"PING"
    with pytest.raises(LinkError, match="closed"):
        port.receive(2)
    port.close()


def test_serial_carries_bytes_and_never_blocks():
    ours, theirs = pty.openpty()
    tty.setraw(ours)
    port = open_port(f"{os.ttyname(theirs)},57600")
    os.write(ours, b"\xfd\r\n\0")
    assert port.receive(2) == b"\xfd\r\n\0"
    for _ in range(5000):  # far more than its buffer takes
        port.send(b"0123456789" * 10)
    assert os.read(ours, 10) == b"0123456789"
    port.close()
    os.close(ours)
    os.close(theirs)


@pytest.mark.parametrize("url", ["udp:host", "udpin:1:99999", "http://x/y", "14540", "/dev/x,fast"])
def test_a_bad_url_says_what_is_expected(url):
    with pytest.raises(InputError, match="Write"):
        open_port(url)


def test_the_estimate_is_carried_to_the_newest_sample():
    wire = Wire()
    wire.odometry(1.0, north_m=5, speed_m_s=2)
    wire.imu(1.005)
    wire.imu(1.01, roll_rate=1.0)
    state = wire.state()
    assert (state.time_s, state.position_ned_m[0], state.attitude_q[1]) == pytest.approx((1.01, 5.02, 0.005), rel=1e-4)


def test_late_repeated_and_unfit_samples_are_dropped():
    wire = Wire()
    for time_s, rate in ((1.0, 1), (1.01, 2), (1.005, 3), (1.01, 4), (1.015, math.nan), (1.02, 1e30)):
        wire.imu(time_s, rate)
    wire.odometry(1.01, 7)
    wire.odometry(1.0, 8)
    wire.odometry(1.02, math.inf)
    state, telemetry = wire.state(), wire.link.telemetry
    assert (state.rates_body_rad_s[0], state.position_ned_m[0]) == (2, 7)
    assert (telemetry.imu_samples, telemetry.bad_samples, telemetry.rebooted) == (2, 3, False)


def test_an_estimator_reset_moves_nothing():
    wire = Wire()
    wire.odometry(1.0, 5.0, speed_m_s=1, resets=255)
    wire.odometry(1.01, 12.0, speed_m_s=1, resets=0)
    wire.odometry(1.02, 12.01, speed_m_s=1, resets=0)
    wire.imu(1.02)
    assert wire.state().position_ned_m[0] == pytest.approx(5.02)
    wire.link.telemetry.adopt_estimator_frame()
    assert wire.state().position_ned_m[0] == pytest.approx(12.01)


def test_a_command_is_repeated_and_then_given_up():
    wire = Wire()
    wire.px4.command_ack_send(mav.MAV_CMD_COMPONENT_ARM_DISARM, 0, 0, 0, 255, 190)  # somebody else's
    with pytest.raises(LinkError, match="did not answer MAV_CMD_COMPONENT_ARM_DISARM"):
        wire.link.arm()
    assert sum(m.get_type() == "COMMAND_LONG" for m in wire.sent) == 12


def test_a_stick_follows_its_calibration():
    channel = Channel(1, low_us=1100, trim_us=1520, high_us=1930, sign=-1, dead_zone_us=10)
    assert [channel.read(us) for us in (900, 1100, 1525, 1730, 1930)] == pytest.approx([1, 1, 0, -0.5, -1])


anything = st.floats(-30, 30) | st.floats()
vector = st.tuples(anything, anything, anything)
sane = st.tuples(*[st.floats(-30, 30)] * 3)
states = st.tuples(
    sane | vector, sane | vector, st.just((1, 0, 0, 0)) | st.tuples(*[anything] * 4), sane | vector, sane | vector
)


@pytest.mark.parametrize("law", [Law.NDI, Law.INDI, Law.INDI_SYNC])
@pytest.mark.parametrize("direct", [False, True])
@given(st.lists(states, min_size=1, max_size=14), sane | vector)
def test_no_unfit_setpoint_is_ever_sent(vehicle, law, direct, inputs, goal):
    """Whatever goes in, a step either raises, which the loop takes for an alarm, or sends what is fit."""
    wire = Wire()
    route = (
        DirectRoute(wire.link)
        if direct
        else RateRoute(wire.link, TorquePath(PX4_GAINS, (0, 90)), lambda _, rates: rates)
    )
    controller = controller_of(vehicle, law, LoopGains(*((k,) * 3 for k in (1, 2, 3, 6, 0.08))), 0.004)
    for tick, values in enumerate(inputs):
        state, count = State(0.005 * tick, *values), len(wire.sent)
        try:
            route.send(state, controller.step(state, Reference(*[goal] * 5, 0.0, 0.0, True)))
        except (UnfitSetpointError, ArithmeticError, ValueError):
            assert len(wire.sent) == count
    for m in wire.sent:
        if m.get_type() == "COMMAND_LONG":
            assert all(abs(value) <= 1 for value in (m.param1, m.param2, m.param3, m.param4))
        else:
            assert 0 <= m.thrust <= 1
            assert all(abs(rate) < 40 for rate in (m.body_roll_rate, m.body_pitch_rate, m.body_yaw_rate))
