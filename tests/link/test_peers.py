"""Who is at the other end of a UDP port, how it frames its messages, and what its release calls things."""

import contextlib
import json
import lzma
import os
import signal
import socket
import subprocess
from itertools import product

import pytest
from support import COAXIAL, Meddler, configured, raw

from coaxial_base.errors import LinkError
from coaxial_base.mavlink.connect import open_port
from coaxial_base.mavlink.messages import Decoder, Mode, encoder, mav
from coaxial_base.process.children import die_with_parent
from coaxial_base.px4.parameter import NAMES_BY_RELEASE, for_release, names_in
from coaxial_base.px4.platforms import Platform, Route
from coaxial_ctrl.flight.handover import arm_in
from coaxial_ctrl.launch.fly import Options, prepare
from coaxial_ctrl.launch.parameters import parameters_for
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.identity import identify
from coaxial_ctrl.link.parameters import read_every_parameter, read_parameters, write_parameter
from coaxial_ctrl.safety.board_checks import READ
from coaxial_ctrl.safety.preflight import preflight
from coaxial_ctrl.signals import Law


@pytest.fixture
def peers():
    with contextlib.ExitStack() as stack:
        sockets = [stack.enter_context(socket.socket(type=socket.SOCK_DGRAM)) for _ in range(3)]
        for one in sockets:
            one.bind(("127.0.0.1", 0))
            one.settimeout(0.1)
        yield sockets


def beat(peer, address, system=1, autopilot=mav.MAV_AUTOPILOT_PX4):
    encoder(lambda frame: peer.sendto(frame, address), system, 1).heartbeat_send(3, autopilot, 0, 0, 3)


def heard_by(peer):
    kinds = set()
    with contextlib.suppress(TimeoutError):
        while True:
            kinds.update(m.get_type() for m in Decoder().feed(peer.recv(2000)))
    return kinds - {"HEARTBEAT"}


@pytest.mark.parametrize(("second_system", "chosen", "talks_to"), [(1, None, 1), (2, 2, 2)])
def test_only_the_identified_peer_is_heard_and_spoken_to(peers, second_system, chosen, talks_to):
    with socket.socket(type=socket.SOCK_DGRAM) as free:
        free.bind(("127.0.0.1", 0))
        address = free.getsockname()
    with contextlib.closing(open_port(f"udpin:{address[1]}", system=chosen)) as port:
        link = Link(port, chosen)
        for _ in range(2):
            beat(peers[0], address, autopilot=mav.MAV_AUTOPILOT_INVALID)
            beat(peers[1], address)
            beat(peers[2], address, second_system)
        link.pause(0.1)
        link.ask_status()
    assert [heard_by(peer) for peer in peers] == [{"COMMAND_LONG"} if i == talks_to else set() for i in range(3)]
    assert (link.telemetry.heartbeats, list(link.strangers)) == (2, [peers[3 - talks_to].getsockname()])


def test_silence_names_the_cure_of_its_kind_of_link(peers):
    with contextlib.closing(open_port(f"udpout:{peers[0].getsockname()[1]}")) as port:
        for url, cure in [("udpin:14540", "udpout:10.41.10.2:14550"), ("/dev/x", "FLOW_CTRL"), ("udpout:1", "reboot")]:
            with pytest.raises(LinkError, match=cure):
                Link(port).connect(0.01, url)


class Beside:
    """A second link to a PX4 in lockstep, which runs on while that link waits."""

    def __init__(self, opened, port):
        self.opened, self.port, self.now_s, self.send = opened, port, opened.port.now_s, port.send

    def receive(self, _):
        self.opened.link.pause(0.01)
        return self.port.receive(0.0)


@pytest.mark.px4
def test_px4_answers_one_udpout_command_after_another(px4):
    """As a board on Ethernet does, its payload link keeps to the first address that spoke."""
    with open_target(configured(), Target(px4=px4)) as opened:
        opened.link.pause(4)
        for _ in range(2):
            with contextlib.closing(open_port(f"udpout:{14280 + opened.link.system - 1}")) as port:
                link = Link(Beside(opened, port))
                link.connect(5, "udpout:")
                assert read_parameters(link, ["CA_AIRFRAME"]) == {"CA_AIRFRAME": 12}


def reframed(meddler, sender, **options):
    def change(m):
        message = mav.MAVLink(None).decode(bytearray(raw(m)))
        return message.pack(sender, **options) if m.get_msgId() < 256 else b""

    meddler.change = change


def test_signing_and_mavlink_1_are_named():
    sender = mav.MAVLink(None, 1, 1)
    with open_target(configured(), Target()) as opened:
        reframed(Meddler(opened), sender, force_mavlink1=True)
        assert "MAV_PROTO_VER" in str(preflight(opened.link, configured().vehicle, None, Law.INDI, Route.RATE).failures)
    sender.signing.secret_key, sender.signing.sign_outgoing = bytes(32), True
    with open_target(configured(), Target()) as opened:
        reframed(meddler := Meddler(opened), sender)
        meddler.send = lambda _: None
        opened.link.pause(1.1)
        with pytest.raises(LinkError, match="Turn MAVLink signing off"):
            identify(opened.link)


@pytest.mark.px4
def test_px4_on_mavlink_1_or_with_signing(px4):
    with open_target(configured(), Target(px4=px4)) as opened:
        link = opened.link
        link.pause(4)
        if identify(link).version >= (1, 18):
            link.send.setup_signing_send(link.system, 1, bytes(range(32)), 1)
            link.pause(2)
            with pytest.raises(LinkError, match="signing"):
                identify(link)
        else:
            write_parameter(link, "MAV_PROTO_VER", 1)
            link.pause(2)
            assert "MAV_PROTO_VER" in str(preflight(link, configured().vehicle, None, Law.INDI, Route.RATE).failures)


@pytest.mark.px4
def test_the_names_and_types_are_those_of_this_builds_metadata(px4):
    metadata = json.loads(lzma.decompress((px4 / "etc/extras/parameters.json.xz").read_bytes()))
    types = {p["name"]: int if p["type"] == "Int32" else float for p in metadata["parameters"]}
    with open_target(configured(), Target(px4=px4)) as opened:
        opened.link.pause(4)
        version, listed = identify(opened.link).version, read_every_parameter(opened.link)
    assert len(listed) > 500
    assert listed["CA_AIRFRAME"] == 12
    for setting in NAMES_BY_RELEASE.values():
        there = {name for names in setting.values() for name in names} & set(types)
        assert there <= set(names_in(setting, version)) and bool(there) == bool(names_in(setting, version))
    on_boards_only = tuple(f"PWM_MAIN_{key}" for key in ("DIS", "FAIL"))
    for platform in (Platform.SITL, Platform.HITL_ON_HOST, Platform.AIRCRAFT):
        for route, scenario in product(Route, ("mocap", "flow")):
            table = parameters_for(configured(scenario=scenario, route=route, vehicle="stiff"), platform)
            table = [p for p in for_release(table, version, types) if not p.name.startswith(on_boards_only)]
            assert [p.name for p in table if types.get(p.name) is not type(p.value)] == []
    assert set(READ) <= set(types)


def throttle_when_armed_again(link, outputs):
    link.on_sample = lambda: link.send.set_attitude_target_send(0, link.system, 1, 128, [1, 0, 0, 0], 0, 0, 0, 0)
    link.pause(1)
    arm_in(link, Mode.OFFBOARD, lambda: False)
    link.pause(1)
    return max(outputs()[:2])


def test_route_direct_leaves_no_throttle_behind(target):
    """The link to PX4 is cut just before lift-off, and comes back only after the flight has given up on it."""
    with open_target(config := configured("hover", route="direct"), target) as opened:
        meddler = Meddler(opened)
        meddler.send = lambda data: 1.2 < meddler.time_s < 2.2 or opened.port.send(data)
        assert prepare(config, opened, Options()).run().outcome == "aborted"
        source = opened.port.vehicle if target.px4 else opened.port.autopilot
        assert throttle_when_armed_again(opened.link, lambda: source.outputs) < 0.01


_KILLED = """
import sys, time
from coaxial_base.mavlink.connect import open_port
from coaxial_ctrl.flight.aftercare import idle_afterwards
from coaxial_ctrl.link.connection import Link
with idle_afterwards(Link(open_port(sys.argv[1]), 1), guarded=True):
    time.sleep(0.3)
    print(flush=True)
    time.sleep(60)
"""


def test_nor_when_the_companion_is_killed(peers):
    words = [COAXIAL[0], "-c", _KILLED, f"udpout:{peers[0].getsockname()[1]}"]
    with subprocess.Popen(words, stdout=subprocess.PIPE, start_new_session=True, preexec_fn=die_with_parent) as process:
        process.stdout.readline()
        os.killpg(process.pid, signal.SIGKILL)
    peers[0].settimeout(10)
    (m,) = Decoder().feed(peers[0].recv(2000))
    assert (m.command, m.param1, m.param2) == (mav.MAV_CMD_DO_SET_ACTUATOR, -1, -1)


def test_the_jerk_is_raised_only_from_v1_18_and_not_for_px4s_own_flights():
    def jerks(version, **flight):
        table = for_release(parameters_for(configured(**flight), Platform.AIRCRAFT), version, ["MPC_JERK_AUTO"])
        return [p.value for p in table if p.name == "MPC_JERK_AUTO"]

    assert (jerks((1, 18, 0)), jerks((1, 15, 4)), jerks((1, 18, 0), law="px4")) == ([40], [], [])
