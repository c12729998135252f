"""Paths across waypoints, curves, the nose, timed trajectories, and how closely they are flown."""

import math
from itertools import groupby
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import ROOT, coaxial, coaxial_json, configured, fly_meddled, landed_gently, planned, point

from coaxial_base.errors import InputError
from coaxial_base.files.text import FileWarning
from coaxial_ctrl import simulate
from coaxial_ctrl.angles import heading_rad
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.tuning.recording import Signal

STEEP = {"max_tilt_deg": 58, "tilt_limit_deg": 70}


def ring(radius_m):
    angles = (i * math.tau / 72 for i in range(73))
    return [point(round(radius_m * math.sin(a), 2), round(radius_m * (1 - math.cos(a)), 2)) for a in angles]


def motion(plan):
    """The first course's position and derivatives, each as rows."""
    course = next(stage.course for stage in plan.aloft if stage.course)
    return np.array([course.motion(time_s) for time_s in np.arange(0, course.duration_s, 0.01)]).transpose(1, 0, 2)


def size(vectors):
    return np.linalg.norm(vectors, axis=1)


def test_a_ring_of_waypoints_is_flown_at_the_speed_asked_for(target):
    summary, _ = fly_meddled(configured(waypoints=ring(30), speed_m_s=8, radius_m=1, law="indi-sync"), target)
    truth = Log(Path(summary.log)).topic("coaxial_truth")
    north_m, east_m, _ = truth["position_ned_m"].T
    angle_rad = np.unwrap(np.arctan2(north_m, 30 - east_m))
    start_s, end_s = (truth.time_s[np.argmax(angle_rad > share * math.tau)] for share in (0.15, 0.85))
    print(summary, ratio := (end_s - start_s) / (0.7 * math.tau * 30 / 8))
    assert summary.outcome == "completed"
    assert ratio < 1.02
    assert summary.error_rms_m < 0.1


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.integers(-4, 4), st.integers(-4, 4), st.integers(3, 5)), min_size=3, max_size=12),
    st.sampled_from([0.05, 0.5, 2]),
    st.booleans(),
)
def test_any_path_is_smooth_to_snap_within_the_limits_and_the_radii(rows, radius_m, spline):
    plan = planned(waypoints=[point(*row) for row in rows], radius_m=radius_m, spline=spline, speed_m_s=6)
    if not any(stage.course for stage in plan.aloft):
        return
    position, *derivatives = every = motion(plan)
    for values, limit in zip(derivatives, (6, 2.5, 5), strict=False):
        assert size(values).max() <= 1.05 * limit
        assert size(values[[0, -1]]).max() < 0.01
    for values, slopes in zip(every, derivatives, strict=False):
        assert np.abs(np.diff(values, axis=0) / 0.01 - (slopes[1:] + slopes[:-1]) / 2).max() < 0.02 * size(slopes).max()
    assert np.abs(np.diff(derivatives[3], axis=0)).max() < 0.3 * size(derivatives[3]).max()  # snap has no steps
    for waypoint in plan.waypoints_ned_m:
        assert size(position - waypoint).min() <= (0.15 if spline else radius_m + 0.02)


def test_the_aircraft_limits_a_path_and_check_says_so():
    _, _, acceleration, *_ = motion(planned("fast"))
    assert 27 < math.degrees(math.atan(size(acceleration).max() / 9.81)) < 35
    assert "the aircraft's tilt" in coaxial("check", "fast").stdout
    assert "the aircraft's thrust" in [slow.why for slow in planned("fast", thrust_n=7.5, **STEEP).slowdowns]
    assert "the aircraft's cyclic" in [slow.why for slow in planned("fast", moment_n_m=0.02, **STEEP).slowdowns]
    middle = [
        slow for slow in planned(waypoints=ring(15), speed_m_s=8, radius_m=1).slowdowns if slow.first < 36 < slow.last
    ]
    assert [slow.why for slow in middle] == ["the mission's acceleration"]


@pytest.mark.parametrize("leg_m", [4, 40])
def test_no_corner_is_cut_through_the_fence(leg_m):
    corner = [(leg_m - 0.1, 0.1), (leg_m - 0.1, 50), (-9, 50), (-9, 0.1)]
    fence = {"keep_out": [{"polygon": [{"north_m": n, "east_m": e} for n, e in corner]}]}
    plan = planned(waypoints=[point(leg_m, 0), point(leg_m, leg_m)], radius_m=3, fence=fence)
    assert plan.fence_problem() is None
    assert not any(map(plan.fence.breach, motion(plan)[0].tolist()))


def flown_headings(**keys):
    """Where the vehicle was, and where its nose pointed, while it was fast."""
    summary, _ = fly_meddled(configured(**keys))
    states = Log(Path(summary.log)).states()
    fast = size(states["velocity_ned_m_s"][:, :2]) > 2.9
    assert summary.outcome == "completed"
    assert summary.d_ave_m < 0.03
    return states["position_ned_m"][fast], np.array([heading_rad(tuple(q)) for q in states["attitude_q"][fast]])


@pytest.mark.parametrize(
    ("nose", "off_deg"),
    [({"nose": "path"}, -90), ({"nose": "centre"}, 180), ({"look_at": {"north_m": 8, "east_m": 0}}, 180)],
)
@pytest.mark.slow
def test_a_circle_with_the_nose_on_the_path_or_a_point(nose, off_deg):
    circle = {"radius_m": 6, "turns": 1.2, "direction": "counterclockwise"}
    places, headings_rad = flown_headings(waypoints=[point(8, 0, circle=circle)], **nose)
    outward = (places[:, 0] - 8 + 1j * places[:, 1])[-1500:]
    assert np.abs(outward) == pytest.approx(6, abs=0.05)
    assert np.abs(np.angle(np.exp(1j * (headings_rad[-1500:] - math.radians(off_deg))) / outward, deg=True)).max() < 4


def test_it_touches_down_and_takes_off_again(target):
    stops = [point(6, 0, 2, touch_down_m=0), point(0, 0, 2)]
    summary, _ = fly_meddled(configured(waypoints=stops), target)
    track = Log(Path(summary.log)).topic("coaxial_truth")["position_ned_m"]
    on_ground = track[track[:, 2] > -0.02]
    assert summary.outcome == "completed"
    assert landed_gently(summary)
    assert [north_m for north_m, _ in groupby(np.rint(on_ground[:, 0]))] == [0, 6, 0]
    assert summary.flight_s == pytest.approx(planned(waypoints=stops).duration_s, abs=3)


def test_it_flies_below_the_take_off_point():
    valley = {"terrain": {"rise_m": -6}, "waypoints": [point(20, 0, 3), point(20, 0, -2)], "landing_altitude_m": -6}
    result = simulate(settings=valley, trace=True)
    assert result.outcome == "completed"
    assert result.touchdown_m_s < 0.6
    assert result.trace["position_ned_m"][-1, 2] == pytest.approx(6, abs=0.05)


def eight(step_s=0.02, pace_rad_s=0.8):
    """It starts and ends at speed, and is rounded to millimetres."""
    times_s = np.arange(0, math.tau / pace_rad_s, step_s)
    angle = pace_rad_s * times_s
    return np.column_stack([times_s, 4 * np.sin(angle), 1.5 * np.sin(2 * angle), 3 + 0 * angle, 50 * times_s]).round(3)


def save(rows, header="time_s,north_m,east_m,altitude_m,yaw_deg", separator=",", decimal=".", encoding="utf-8"):
    lines = [separator.join(f"{value:g}".replace(".", decimal) for value in row) for row in rows]
    Path("path.csv").write_bytes("\r\n".join([header, *lines, ""]).encode(encoding))
    return "path.csv"


@pytest.mark.slow
def test_a_timed_trajectory_is_flown_on_its_own_clock(target):
    rows = eight()
    flight = coaxial_json(
        "fly", save(rows), "--controller", "indi-sync", *(["--px4", target.px4] if target.px4 else [])
    )
    assert flight["outcome"] == "completed"
    # PX4's estimator has had its GPS for only a moment, and is itself some 0.03 m off. So our share has its own bound.
    assert 0 < flight["error_rms_m"] < (0.065 if target.px4 else 0.05)
    assert coaxial_json("replay", flight["log"])["identical"]
    reference, state = map(Log(Path(flight["log"])).topic, ("coaxial_reference", "coaxial_state"))
    stamps_us, logged = reference["timestamp"], reference["position_ned_m"] - reference["position_ned_m"][0]
    even_us = np.arange(stamps_us[0], stamps_us[-1], 5000)  # PX4 now and then skips a sample
    places = Signal(stamps_us, logged).at(even_us).T
    wanted = rows[:, 1:4] * (1, 1, -1)
    first = min(
        range(len(places) - 4 * len(rows)), key=lambda i: size(places[i : i + 4 * len(rows) : 4] - wanted).max()
    )
    assert size(places[first::4][: len(rows)] - wanted).max() < 0.02
    times_us = even_us[first::4][: len(rows)]
    yaw_rad = np.interp(times_us, stamps_us, np.unwrap(reference["yaw_rad"]))
    assert yaw_rad == pytest.approx(np.radians(rows[:, 4]), abs=0.03)
    estimate = Signal(state["timestamp"], state["position_ned_m"]).at(times_us).T
    assert np.sqrt(np.mean(size(estimate - reference["position_ned_m"][0] - wanted) ** 2)) < 0.035


@pytest.mark.parametrize(
    "style",
    [
        {
            "header": "Time (s);NORTH_M;east m;Altitude [m];Yaw (°)",
            "separator": ";",
            "decimal": ",",
            "encoding": "utf-16",
        },
        {"header": "Run 7, lab 2\n\ntime_s\tnorth_m\teast_m\taltitude_m\tyaw_deg", "separator": "\t", "decimal": ","},
        {"header": "# time_s north_m east_m altitude_m yaw_deg", "separator": " "},
        {"header": 'sep=,\n"time_s","north_m","east_m","altitude_m","yaw_deg",,', "encoding": "utf-8-sig"},
    ],
)
def test_csv_as_spreadsheets_save_it(style):
    rows = eight(0.25)
    assert configured(save(rows, **style)).mission == configured(save(rows)).mission


def test_columns_in_any_order_and_others_beside_them():
    rows = eight(0.25)
    with pytest.warns(FileWarning, match="ignored the columns vx"):
        mixed = configured(save(rows[:, [3, 1, 1, 0, 2]], "altitude_m,vx,north_m,time_s,east_m")).mission
    assert mixed == configured(save(rows[:, :4], "time_s,north_m,east_m,altitude_m")).mission


def changed(row, column, value):
    rows = eight(0.1)
    rows[row, column] = value
    return rows


@pytest.mark.parametrize(
    ("rows", "style", "message"),
    [
        (changed(40, 1, 1), {}, r"path.csv:(39|4\d): this takes .* of the aircraft's"),
        (
            eight(0.1, 1.5)[:, :4],
            {"header": "time_s,north_m,east_m,altitude_m"},
            r"path.csv:\d+: this takes .* of the aircraft's tilt",
        ),
        (changed(40, 4, 0), {}, r"path.csv:(39|4\d): .* yaw rate"),
        (changed(9, 0, 0.5), {}, "path.csv:11: .* 0.5 is not after 0.8"),
        (changed(0, 3, -3), {}, "path.csv:2: .* altitude counts up"),
        (changed(5, 2, math.nan), {}, "path.csv:7: .* not a finite number"),
        (eight(0.1), {"decimal": ","}, "path.csv:3: .* separate them by semicolons"),
        (eight(0.1), {"header": "time_s,north_m,east_m,altitude_m,yaw_gon"}, "path.csv:1: .* Convert yaw_gon"),
        (eight(0.1), {"header": "0,0,0,3,0"}, "no header row"),
        (eight(0.1)[:1], {}, "has 1 rows"),
    ],
)
def test_a_trajectory_that_cannot_be_flown_names_its_row(rows, style, message):
    with pytest.raises(InputError, match=message):
        configured(save(rows, **style))


def test_comments_and_units_are_skipped_but_a_spreadsheets_error_is_not():
    text = "time_s,north_m,east_m,altitude_m\n[s],m,m,m\n0,0,0,2\n#1,9,9,9\n# Up, slowly\n5,0,0,3\n"
    Path("path.csv").write_text(text)
    assert [waypoint.altitude_m for waypoint in configured("path.csv").mission.waypoints] == [2, 3]
    Path("path.csv").write_text(text.replace("#1", "#DIV/0!"))
    with pytest.raises(InputError, match=r"path.csv:4: .*DIV/0"):
        configured("path.csv")


def test_exact_feed_forward_learns_the_drag_and_halves_the_error():
    def error_m(exact):
        keys = STEEP | {"exact_feed_forward": exact, "rotor_n_s_m": 0.0}
        return simulate("fast", controller="indi-sync", plant="reference", settings=keys).error_rms_m

    assert error_m(None) < 0.5 * error_m(False)


@pytest.mark.px4
@pytest.mark.slow
def test_the_fast_course_beside_px4s_own_controller(px4):
    files = "--vehicle", "stiff-guess", "--plant", "stiff", "--write", "tuned.yaml"
    coaxial("autotune", *files, "--scenario", "calm", "--px4", px4)
    keys = {"vehicle": "tuned.yaml", "plant": "stiff", "px4_MPC_TILTMAX_AIR": 58, **STEEP}
    ours, theirs = (
        fly_meddled(configured("fast", "mocap", law, **keys), Target(px4=px4))[0] for law in ("indi-sync", "px4")
    )
    print(ours, theirs, sep="\n")
    assert ours.outcome == "completed"
    assert ours.max_tilt_deg > 45
    assert ours.error_rms_m <= 0.05
    assert theirs.error_rms_m > 3 * ours.error_rms_m


def test_a_real_rotor_is_not_planned_to_flare_so_hard_that_it_idles():
    files = {"vehicle": ROOT / "tests" / "data" / "stiff-tuned-in-wind.yaml", "plant": "stiff", "scenario": "mocap"}
    assert simulate("fast", **files, settings=STEEP).error_rms_m < 0.03
