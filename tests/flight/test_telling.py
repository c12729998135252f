"""What the pilot is told: in the live view, in the ground station and at the top of the report."""

import itertools
import math
import random
import socket
from pathlib import Path

import pytest
from support import SHORT, Seen, coaxial, configured, fly_meddled

from coaxial_base.mavlink.messages import Decoder, encoder, mav
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.record.health import HealthMeter
from coaxial_ctrl.reports.concerns import concerns
from coaxial_ctrl.reports.logs import Log

GPS_CUT = [{"kind": "gps_loss", "start_s": 6}]
GCS_PORT = 18569  # plus PX4's system id


def texts(messages):
    """Put together from their chunks, as a ground station does."""
    whole = []
    for m in messages:
        if m.get_type() == "STATUSTEXT" and m.get_srcComponent() == mav.MAV_COMP_ID_ONBOARD_COMPUTER:
            whole.append((m.get_srcSystem(), m.severity, (whole.pop()[2] if m.chunk_seq else "") + m.text))
    return whole


def test_phases_and_warnings_are_sent_as_the_vehicles_own():
    summary, meddler = fly_meddled(configured("hover", faults=GPS_CUT))
    heard = texts(m for _, m in meddler.sent)
    assert (1, mav.MAV_SEVERITY_INFO, "phase: take-off") in heard
    assert (1, mav.MAV_SEVERITY_WARNING, f"{summary.reason}: landing here") in heard


@pytest.mark.px4
def test_px4_passes_them_to_a_ground_station(px4):
    messages, decoder = [], Decoder()
    with socket.socket(type=socket.SOCK_DGRAM) as station:
        station.setblocking(False)

        def meddle(meddler):
            station.connect(("127.0.0.1", GCS_PORT + meddler.opened.link.system))
            encoder(station.send, 255, 190).heartbeat_send(mav.MAV_TYPE_GCS, mav.MAV_AUTOPILOT_INVALID, 0, 0, 0)
            meddler.each_poll = listen

        def listen():
            try:
                while True:
                    messages.extend(decoder.feed(station.recv(65535)))
            except BlockingIOError:
                return

        summary, _ = fly_meddled(configured("hover", faults=GPS_CUT), Target(px4=px4), meddle)
    heard = [text for _, _, text in texts(messages)]
    assert {"phase: take-off", f"{summary.reason}: landing here"} <= set(heard)


def test_the_view_shows_the_aircrafts_health():
    lines = coaxial("fly", "hover", "--set", "mass_scale=2.2", status=1).stderr
    assert "Offboard, battery 100%, GPS 3D fix, 16 satellites" in lines


def test_health_is_measured():
    seen = Seen()
    fly_meddled(
        configured("hover", faults=[{"kind": "battery_sag", "start_s": 6, "size": 0.3}]),
        watcher=seen,
    )
    assert any("thrust" in status.health.saturated for status in seen)
    fly_meddled(configured("hover", faults=GPS_CUT), watcher=seen)
    assert seen[-1].health[1:3] == ("lost", "Offboard")


def test_vibration_is_the_rms_of_what_is_fast():
    meter, noise = HealthMeter(Telemetry()), random.Random(1)
    forces = [(3 * math.sin(i / 200), noise.gauss(0, 1.2), noise.gauss(-9.8, 1.6)) for i in range(2000)]
    for pair in itertools.pairwise(forces):
        meter.feel(*pair)
    assert meter.look().vibration_m_s2 == pytest.approx(2.0, rel=0.05)


@pytest.mark.slow
def test_the_report_opens_with_what_went_wrong_or_came_close():
    def of(**settings):
        return list(concerns(Log(Path(fly_meddled(configured(**SHORT, **settings))[0].log))))

    assert of() == []
    assert of(faults=GPS_CUT)[0].startswith("It was aborted: the GPS is lost")
    assert of(max_tilt_deg=12, tilt_limit_deg=15)[0].startswith("Tilt reached")
