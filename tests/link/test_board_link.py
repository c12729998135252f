"""What else goes on at a real autopilot: other links, a ground station's transfers and settings, and newer modes."""

import contextlib

import pytest
from support import SHORT, Meddler, configured, fly_meddled, landed_gently, raw

from coaxial_base.errors import RefusedError
from coaxial_base.mavlink.connect import open_port
from coaxial_base.mavlink.messages import Decoder, Mode, encoder, mav
from coaxial_base.px4.platforms import Platform, Route
from coaxial_ctrl.flight.delay import DelayMeter
from coaxial_ctrl.launch import fly
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.link.streams import measure, measure_undisturbed, request_streams
from coaxial_ctrl.safety.preflight import preflight
from coaxial_ctrl.signals import Law


def ask_in_both_ways(link):
    request_streams(link)
    assert measure(link, 0.5).round_trip_s is not None
    meter = DelayMeter(link)
    with link.at_each_sample(lambda: meter.ask(link.telemetry.imu_time_s)):
        link.pause(0.5)
    assert meter.delays_s


def test_every_timesync_is_addressed():
    with open_target(configured(), Target()) as opened:
        meddler = Meddler(opened)
        ask_in_both_ways(opened.link)
    assert {raw(m)[26:-2] for _, m in meddler.sent if m.get_type() == "TIMESYNC"} == {bytes([1, 1])}


@pytest.mark.px4
def test_so_px4_forwards_none_to_its_other_links(px4):
    with open_target(configured(), Target(px4=px4)) as opened:
        link = opened.link
        link.pause(4)
        with contextlib.closing(open_port(f"udpout:{14280 + link.system - 1}")) as other:
            encoder(other.send, 255, 190).heartbeat_send(mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID, 0, 0, 0)
            link.pause(1)
            ask_in_both_ways(link)
            link.send.timesync_send(0, 42)  # without an address, to show that this link would hear them
            link.pause(0.5)
            ours = [m for m in Decoder().feed(other.receive(0.0)) if m.get_srcSystem() == link.send.srcSystem]
    assert [m.ts1 for m in ours if m.get_type() == "TIMESYNC"] == [42]


def congest(opened, for_s, by_transfer):
    """From the first TIMESYNC on, all but a third of the IMU's samples find PX4's buffer full."""
    meddler, frames, since_s = Meddler(opened), [], []
    encoder(frames.append, 1, 1).file_transfer_protocol_send(0, 255, 190, [1] * 251)

    def change(m):
        if m.get_type() == "TIMESYNC" and not since_s:
            since_s.append(meddler.now_s())
        if since_s and meddler.now_s() - since_s[0] < for_s and m.get_type() == "HIGHRES_IMU" and m.time_usec % 3:
            return frames[0] * by_transfer
        return raw(m)

    meddler.change = change


@pytest.mark.parametrize(
    ("for_s", "by_transfer", "fit"), [(1, False, True), (4, True, True), (4, False, False), (99, True, False)]
)
def test_a_congested_link_is_measured_again_but_not_for_ever(for_s, by_transfer, fit):
    with open_target(configured(), Target()) as opened:
        request_streams(opened.link)
        congest(opened, for_s, by_transfer)
        assert measure_undisturbed(opened.link).imu_hz == pytest.approx(200 if fit else 67, abs=3)


def test_so_preflight_outlasts_a_transfer():
    with open_target(config := configured(), Target()) as opened:
        congest(opened, 2, by_transfer=True)
        assert preflight(opened.link, config.vehicle, None, Law.INDI, Route.RATE).failures == []


def test_a_parameter_that_is_set_during_the_prompt_stops_the_flight(monkeypatch):
    def as_an_aircraft(*arguments):
        checked = preflight(*arguments)
        checked.identity = checked.identity._replace(platform=Platform.AIRCRAFT)
        return checked

    def confirm(_):
        encoder(opened.port.send, 255, 190).param_set_send(1, 1, b"MC_ROLLRATE_P", 0.9, mav.MAV_PARAM_TYPE_REAL32)
        return True

    monkeypatch.setattr(fly, "preflight", as_an_aircraft)
    refused = pytest.raises(RefusedError, match=r"MC_ROLLRATE_P: was .* now 0.9")
    with open_target(config := configured("hover"), Target()) as opened, refused:
        fly.prepare(config, opened, fly.Options(confirm=confirm))


def test_descend_counts_as_land():
    assert [Mode.from_custom_mode(4 << 16 | sub << 24) for sub in (19, 20)] == [Mode.OTHER, Mode.LAND]


@pytest.mark.slow
def test_a_descent_is_followed_to_the_ground(target):
    """PX4's main branch has a number for Descend, which the releases that we have report as Land."""

    def as_descend(m):
        if m.get_type() != "HEARTBEAT" or m.custom_mode != Mode.LAND.custom_mode:
            return raw(m)
        beat = mav.MAVLink_heartbeat_message(m.type, m.autopilot, m.base_mode, 4 << 16 | 20 << 24, m.system_status, 3)
        return beat.pack(mav.MAVLink(None, m.get_srcSystem(), 1))

    def meddle(meddler):
        meddler.change = as_descend
        meddler.at(7, lambda: meddler.switch_to(Mode.LAND))

    summary, meddler = fly_meddled(configured(**SHORT), target, meddle)
    assert summary.cause == "mode_switched"
    assert not meddler.opened.link.telemetry.armed
    assert landed_gently(summary)
