"""Every watchdog and link fault, through the real loop on the built-in autopilot."""

import errno
import math
import os
import random
import signal
from pathlib import Path

import pytest
from support import SHORT, configured, edited, events_of, fly_meddled, landed_gently, raw

from coaxial_base.mavlink.messages import Mode, mav
from coaxial_ctrl.guidance.sequencer import Sequencer
from coaxial_ctrl.guidance.task import Task
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.record.background_file import BackgroundFile
from coaxial_ctrl.reports.logs import Log


def changing(kind, change, start_s=6.0, end_s=math.inf):
    """Pass each message of this kind through `change`, for that part of the flight."""

    def meddle(meddler):
        def filtered(m):
            return change(m) if kind in (None, m.get_type()) and start_s <= meddler.time_s < end_s else raw(m)

        meddler.change = filtered

    return meddle


def push(**keys):
    return {"disturbances": [{"start_s": 7, **keys}]}


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"fence": {"radius_m": 8.5}, **push(force_ned_n=[9, 0, 0], duration_s=2)}, "outside the fence's 8.5 m radius"),
        ({"fence": {"ceiling_m": 3.3}, **push(force_ned_n=[0, 0, -10], duration_s=1)}, "above the fence's 3.3 m"),
    ],
)
def test_our_own_law_lands_while_it_is_sound(target, settings, reason):
    summary, meddler = fly_meddled(configured(**SHORT, **settings), target)
    assert reason in summary.reason
    assert (summary.outcome, summary.disarmed) == ("aborted", True)
    assert summary.touchdown_m_s < 1.5
    assert not [mode for mode in meddler.modes_asked() if mode[0] > 0]


@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"error_limit_m": 1, **push(force_ned_n=[0, 9, 0], duration_s=1.5)}, "tracking error is over 1 m"),
        ({"tilt_limit_deg": 36, **push(moment_body_n_m=[0.8, 0, 0], duration_s=0.15)}, "tilt is over 36"),
        ({"moment_scale": 3}, "fast-growing oscillation"),
    ],
)
def test_a_watchdog_hands_over_to_land(settings, reason):
    summary, meddler = fly_meddled(configured(**SHORT, **settings))
    assert reason in summary.reason
    assert summary.outcome == "aborted"
    assert summary.disarmed
    assert summary.touchdown_m_s < 1.5
    assert meddler.modes_asked()[-1][1:] == Mode.LAND.value


def test_or_to_hold_which_a_simulation_ends_with_a_landing(target):
    config = configured(error_limit_m=1, action="hold", **push(force_ned_n=[0, 9, 0], duration_s=1.5))
    summary, meddler = fly_meddled(config, target)
    asked = {mode[1:]: mode[0] for mode in meddler.modes_asked()}
    assert asked[Mode.LAND.value] - asked[Mode.HOLD.value] == pytest.approx(10, abs=0.3)
    assert summary.outcome == "aborted"
    assert summary.disarmed
    assert summary.touchdown_m_s < 1.5


def test_without_the_truth_a_hold_is_left_to_the_pilot():
    def meddle(meddler):
        meddler.opened.truth = None
        meddler.at(7, lambda: signal.raise_signal(signal.SIGINT))

    summary, meddler = fly_meddled(configured(action="hold"), meddle=meddle)
    assert (summary.disarmed, meddler.opened.link.telemetry.mode) == (False, Mode.HOLD)


@pytest.mark.parametrize("scenario", ["dryden", "gust", "ordinary-gps"])
@pytest.mark.parametrize("law", ["indi", "indi-sync"])
@pytest.mark.slow
def test_rough_air_alone_trips_none(scenario, law):
    assert fly_meddled(configured(scenario=scenario, law=law))[0].outcome == "completed"


@pytest.mark.parametrize(
    ("kind", "change", "reason"),
    [
        ("ODOMETRY", lambda m: b"", "position estimate is stale"),
        ("ODOMETRY", lambda m: edited(m, x=math.nan), "position estimate is not finite"),
        ("HIGHRES_IMU", lambda m: b"", "IMU stream is silent"),
        ("HIGHRES_IMU", lambda m: edited(m, ygyro=math.inf), "IMU stream is not finite"),
        ("HIGHRES_IMU", lambda m: edited(m, ygyro=50), "out of all range"),
    ],
)
def test_bad_telemetry_ends_in_a_landing(kind, change, reason):
    summary, meddler = fly_meddled(configured(), meddle=changing(kind, change, end_s=7.3))
    assert reason in summary.reason
    assert landed_gently(summary)
    assert max(meddler.setpoint_times_s()) < 6.25


def test_a_reboot_is_recognised_and_nothing_more_is_sent():
    summary, meddler = fly_meddled(
        configured(), meddle=changing("HIGHRES_IMU", lambda m: edited(m, time_usec=m.time_usec % 500_000))
    )
    assert summary.cause == "rebooted"
    assert max(meddler.setpoint_times_s()) < 6.05
    assert not [mode for mode in meddler.modes_asked() if mode[0] > 0]


def test_an_exception_in_the_controller_ends_in_a_landing():
    class Faulty(Task):
        def step(self, state, dt_s, last):
            return 1 / 0

    summary, _ = fly_meddled(
        configured(), guidance=lambda _, context: Sequencer(context, [Faulty(context, Activity.LEG)])
    )
    assert summary.cause == "software_failed"
    assert landed_gently(summary)
    assert any("ZeroDivisionError" in text for text in events_of(summary))


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM, signal.SIGHUP])
@pytest.mark.parametrize("route", ["rate", "direct"])
def test_a_signal_ends_in_a_landing(number, route):
    summary, meddler = fly_meddled(
        configured(route=route), meddle=lambda m: m.at(9, lambda: signal.raise_signal(number))
    )
    assert summary.reason == f"stopped by {number.name}"
    assert landed_gently(summary)
    assert not [mode for mode in meddler.modes_asked() if mode[0] > 0]


def test_a_signal_during_spool_up_never_takes_off():
    summary, _ = fly_meddled(configured(), meddle=lambda m: m.at(0.5, lambda: signal.raise_signal(signal.SIGINT)))
    assert summary.outcome == "aborted"
    assert summary.disarmed
    assert math.isnan(summary.touchdown_m_s)


def test_a_kill_is_not_fought():
    summary, meddler = fly_meddled(
        configured(), meddle=lambda m: m.at(7, lambda: m.command(mav.MAV_CMD_DO_FLIGHTTERMINATION, 1)), doomed=True
    )
    assert summary.cause == "killed"
    assert max(meddler.setpoint_times_s()) < 7.2
    assert not [mode for mode in meddler.modes_asked() if mode[0] > 0]


def test_a_watchdog_does_not_undo_a_pilots_switch():
    def both_at_once(meddler):
        meddler.switch_to(Mode.POSITION)
        signal.raise_signal(signal.SIGINT)

    _, meddler = fly_meddled(configured(), meddle=lambda m: m.at(7, lambda: both_at_once(m)))
    assert meddler.opened.link.telemetry.mode is Mode.POSITION


def test_a_mode_switch_on_route_direct_stops_the_motors():
    summary, meddler = fly_meddled(
        configured(route="direct"), meddle=lambda m: m.at(7, lambda: m.switch_to(Mode.HOLD)), doomed=True
    )
    meddler.stall(0.01)
    assert (summary.disarmed, meddler.opened.port.autopilot.outputs[:2]) == (True, [0, 0])


def shuffled():
    chance, held = random.Random(1), []

    def change(m):
        held.append(raw(m))
        return b"" if chance.random() < 0.2 else b"".join(held.pop() * chance.choice([1, 2]) for _ in range(len(held)))

    return change


@pytest.mark.parametrize(
    ("kind", "change"),
    [
        ("ODOMETRY", lambda m: edited(m, x=m.x + 3, z=m.z - 2, reset_counter=1)),
        (None, shuffled()),
        (None, lambda m: random.Random(m.get_seq()).randbytes(9) + raw(m)),
        ("ODOMETRY", lambda m: raw(m) + edited(m, system=7, x=99, time_usec=m.time_usec + 10**6)),
        ("HEARTBEAT", lambda m: raw(m) + edited(m, system=7, base_mode=0, custom_mode=0)),
    ],
    ids=["estimator reset", "reordered and repeated", "garbage", "another system's state", "another system's mode"],
)
def test_it_flies_on_through(kind, change):
    summary, _ = fly_meddled(configured(**SHORT), meddle=changing(kind, change))
    assert summary.outcome == "completed"
    assert summary.d_max_m < 0.1


@pytest.mark.parametrize("wrap_us", [2**32, 2**32 * 1000])
def test_it_flies_through_a_clock_wrap(wrap_us):
    def meddle(meddler):
        shift_us = wrap_us - 10_000_000
        fields = {"HIGHRES_IMU": ("time_usec", 1), "ODOMETRY": ("time_usec", 1), "TIMESYNC": ("tc1", 1000)}

        def change(m):
            name, scale = fields.get(m.get_type(), (None, 0))
            return edited(m, **{name: getattr(m, name) + shift_us * scale}) if name else raw(m)

        meddler.change = change

    summary, _ = fly_meddled(configured(**SHORT), meddle=meddle)
    stamps_us = Log(Path(summary.log)).states().stamps_us
    assert stamps_us[0] < wrap_us < stamps_us[-1]
    assert summary.outcome == "completed"
    assert summary.d_max_m < 0.1


def test_a_full_disk_does_not_end_the_flight(monkeypatch):
    class Small:
        """A file with room for 300 kB."""

        def __init__(self, file):
            self.file = file

        def __enter__(self):
            return self

        def __exit__(self, *_):
            self.file.close()

        def write(self, data):
            if (room := 300_000 - self.file.tell()) <= 0:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return self.file.write(data[:room])

    class Heard:
        def __init__(self):
            self.events = []

        def status(self, _):
            pass

        def event(self, text, warning=False):
            self.events.append(text)

    real_open, heard = Path.open, Heard()
    with monkeypatch.context() as patch:
        patch.setattr(
            Path, "open", lambda p, mode="r", **k: (Small if mode == "wb" else lambda f: f)(real_open(p, mode, **k))
        )
        summary, _ = fly_meddled(configured(), watcher=heard)
    assert summary.outcome == "completed"
    assert "the log is incomplete (No space left on device); flying on" in heard.events
    assert len(Log(Path(summary.log)).states().time_s) > 300


def test_a_stuck_disk_blocks_no_write():
    os.mkfifo("stuck")
    reader = os.open("stuck", os.O_RDONLY | os.O_NONBLOCK)  # and never reads
    file = BackgroundFile(Path("stuck"))
    for _ in range(2_000_000):
        file.write(bytes(100))
        if file.problem:
            break
    assert file.problem == "the disk is too slow"
    os.close(reader)
    file.close()
