"""A log is read, drawn and exported in pieces, and the result is that of the whole."""

import csv
import json
import os
import resource
import shutil
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from pyulog import ULog
from scipy.io import loadmat
from scipy.signal import welch
from scipy.spatial.transform import Rotation
from support import ROOT, coaxial, configured, fly_meddled, point

from coaxial_base.errors import InputError
from coaxial_base.units import ZERO
from coaxial_ctrl.mission.projection import unproject
from coaxial_ctrl.record import ulog
from coaxial_ctrl.reports import ulog_blocks
from coaxial_ctrl.reports.concerns import Shortfalls
from coaxial_ctrl.reports.differences import differences
from coaxial_ctrl.reports.export import Table
from coaxial_ctrl.reports.fence_plot import logged_fence
from coaxial_ctrl.reports.flight_view import views
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.reports.replay import replay
from coaxial_ctrl.reports.report import report
from coaxial_ctrl.reports.table_files import write_table
from coaxial_ctrl.reports.thinning import Thinned
from coaxial_ctrl.reports.track_plot import track_figure

FIELDS = {
    "state": "double time_s;double[3] position_ned_m;double[3] velocity_ned_m_s;double[4] attitude_q;"
    "double[3] rates_body_rad_s;double[3] specific_force_body_m_s2",
    "reference": "double[3] position_ned_m;double yaw_rad",
    "truth": "float[3] position_ned_m;float[3] wind_ned_m_s",
    "governor": "float pace;float authority;uint8_t limit",
    "actuators": "float[2] motors;float[4] servos;uint8_t saturated",
    "novel": f"float charge_v;float[2] pair_n_m;float pair_1_n_m;float {'long' * 20}",
}


@pytest.fixture(autouse=True)
def small_blocks(monkeypatch):
    monkeypatch.setattr(ulog_blocks, "BLOCK_BYTES", 70_000)


@pytest.fixture(scope="module")
def hop(tmp_path_factory):
    """A hop past a zone that is given in latitude and longitude."""
    place = unproject(configured().mission.start, 3.0, -4.0)
    centre = {"latitude_deg": place.latitude_deg, "longitude_deg": place.longitude_deg}
    fence = {"radius_m": 6, "ceiling_m": 3, "keep_out": [{"centre": centre, "radius_m": 1}]}
    config = configured(scenario="field", waypoints=[point(3, 0, 1.5, yaw_deg=40)], fence=fence)
    return Path(fly_meddled(config, out=tmp_path_factory.mktemp("hop"))[0].log)


def scripted(hop, count, records=lambda _: {}, **configuration):
    """Northward at 2 m/s from 10 s on. `records(i)` gives what else is logged at sample `i`."""
    topics = {name: ulog.Topic(i, f"coaxial_{name}", fields) for i, (name, fields) in enumerate(FIELDS.items())}
    parts = [ulog.header(0, list(topics.values()), {}), ulog.log_line(0, "phase: leg", False)]
    configuration = Log(hop).configuration | {"origin_ned_m": ZERO, "delay_s": 0.02} | configuration
    parts.append(ulog.long_text("coaxial_configuration", json.dumps(configuration)))
    for i in range(count):
        now = 10_000_000 + 5000 * i
        parts.append(topics["state"].pack(now, now / 1e6, i / 100, 0, -2, 2, 0, 0, 1, 0, 0, 0, *ZERO, 0, 0, -9.8))
        parts += [topics[name].pack(now, *values) for name, values in records(i).items()]
    return Log(Path("scripted.ulg"), b"".join(parts))


def columns(log):
    table = Table(log)
    return dict(zip(table.names, np.concatenate(list(table.parts())).T, strict=True))


@pytest.mark.parametrize("filler", [None, b"\0", b"\xff", b"\x07"])
def test_every_topic_is_what_pyulog_reads_also_past_damage(filler):
    """On a saved log, as the way past damage depends on every byte, and a new one has this computer's timing."""
    shutil.unpack_archive(ROOT / "tests" / "saved" / "v1-landing" / "flight.tar.xz", ".")
    data = bytearray(Path("flight.ulg").read_bytes()[:500_003])
    if filler:
        data[200_000:204_096] = filler * 4096
    Path("some.ulg").write_bytes(data)
    log, whole = Log(Path("some.ulg")), ULog("some.ulg")
    assert len(whole.data_list) > 6
    for dataset in whole.data_list:
        for name, values in dataset.data.items():
            ours = log.topic(dataset.name)[name]  # it goes on past some damage at which pyulog gives up
            np.testing.assert_array_equal(ours[: len(values)] if filler else ours, values)
    time_s = columns(log)["time_s"]
    assert (np.diff(time_s) > 0).all()
    assert 3 < time_s[-1] < 6
    assert 0 <= len(log.topic("coaxial_actuators").time_s) - replay(log).steps <= bool(filler)


def test_a_replay_goes_on_from_piece_to_piece(hop):
    log = Log(hop)
    assert len(list(log.pieces())) > 10
    assert replay(log)[:2] == (len(log.topic("coaxial_actuators").time_s), True)


def test_a_sample_that_was_logged_twice_is_one_row(hop):
    def again(i):
        return {"state": ((10_000_000 + 5000 * i) / 1e6, *[0] * 16), "novel": (i, 0, 0, 0, 0)}

    np.testing.assert_array_equal(columns(scripted(hop, 1000, again))["novel_charge_v"], range(1000))


def test_both_files_hold_the_logged_numbers(hop):
    log = Log(hop)
    write_table(Table(log), Path("hop.csv"))
    write_table(Table(log), Path("hop.MAT"))
    with Path("hop.csv").open() as file:
        names, *rows = csv.reader(file)
    text = np.array([[float(cell or "nan") for cell in row] for row in rows])
    binary, states = loadmat("hop.MAT"), log.states()
    assert [name for name in binary if not name.startswith("__")] == names
    np.testing.assert_array_equal(np.float32(text), np.float32(np.hstack([binary[name] for name in names])))
    table = dict(zip(names, text.T, strict=True))
    np.testing.assert_allclose(table["time_s"], states.time_s - states.time_s[0], atol=1e-9)
    np.testing.assert_array_equal(table["state_velocity_east_m_s"], states["velocity_ned_m_s"][:, 1])
    angles_rad = Rotation.from_quat(states["attitude_q"][:, [1, 2, 3, 0]]).as_euler("ZYX")
    np.testing.assert_allclose(
        np.transpose([table[f"{a}_rad"] for a in ("yaw", "pitch", "roll")]), angles_rad, atol=1e-6
    )
    assert np.nanmean(table["tracking_distance_m"]) == pytest.approx(log.summary["d_ave_m"], abs=1e-5)
    assert "actuators_servos_3" not in table


def test_a_loop_that_was_bypassed_is_blank(hop):
    table = columns(Log(hop))
    is_guided = np.isfinite(table["reference_yaw_rad"])
    assert np.isfinite(table["loops_wanted_rates_x_rad_s"][~is_guided]).sum() > 100
    np.testing.assert_array_equal(np.isfinite(table["loops_wanted_velocity_north_m_s"]), is_guided)


@pytest.mark.slow
def test_what_a_users_law_does_not_tell_is_blank():
    law = f"{ROOT / 'examples' / 'geometric.py'}:Geometric"
    hop = "waypoints=[{north_m: 0, east_m: 0, altitude_m: 1}]"
    coaxial("fly", "hover", "--set", hop, "--controller", law, "--out", "own")
    coaxial("export", next(Path("own").iterdir()), "--out", "own.mat")
    table = loadmat("own.mat", squeeze_me=True)
    aloft = table["reference_airborne"] == 1
    assert aloft.sum() > 200
    assert np.isfinite(table["actuators_thrust_n"][aloft]).all()
    assert np.isnan(table["loops_disturbance_north_m_s2"][aloft]).all()
    assert np.isnan(table["loops_wanted_down_axis_north"][aloft]).all()


def test_an_unknown_slow_topic_is_exported_only_at_its_samples(hop):
    table = columns(scripted(hop, 2000, lambda i: {"novel": (i, 1, 2, 3, 4)} if i % 700 == 699 else {}))
    assert np.flatnonzero(np.isfinite(table["novel_charge_v"])).tolist() == [699, 1399]
    novel = {name: values[699] for name, values in table.items() if name.startswith("novel")}
    assert list(novel.values()) == [699, 1, 2, 3, 4]
    assert list(novel)[1:4] == ["novel_pair_1_n_m", "novel_pair_2_n_m", "novel_pair_1_n_m_2"]
    assert max(map(len, novel)) <= 63


@pytest.mark.parametrize("name", ["kept.csv", "kept.mat"])
def test_a_failed_export_leaves_what_was_there(hop, name):
    (path := Path("out", name)).parent.mkdir()
    path.write_text("earlier")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (100_000, limits[1]))
    try:
        with pytest.raises(InputError, match=f"{name}: cannot be written: File too large"):
            write_table(Table(Log(hop)), path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [each.read_text() for each in path.parent.iterdir()] == ["earlier"]


def test_only_a_table_is_written_over(hop):
    os.mkfifo("pipe.csv")
    Path("link.csv").symlink_to(shutil.copy(hop, "log.ulg"))
    assert "pipe.csv: is not a file" in coaxial("export", hop, "--out", "pipe.csv", status=2).stderr
    assert "is the log itself" in coaxial("export", "log.ulg", "--out", "link.csv", status=2).stderr
    assert "Name a .csv or a .mat" in coaxial("export", hop, "--out", hop, status=2).stderr


def test_thinning_keeps_a_peak_of_one_sample_beside_a_higher_one_and_draws_nothing_across_a_gap():
    time_s = np.delete(np.arange(200_000) * 0.005, np.s_[50_000:50_150])
    values = np.random.default_rng(1).normal(size=(len(time_s), 2))
    values[[777, 150_000, 150_001], [0, 1, 1]] = -30, 20, 90
    thinned = Thinned(100, edge_s=time_s[150_001])
    for rows in np.array_split(np.arange(len(time_s)), 37):
        thinned.add(time_s[rows], values[rows])
    kept_s, kept = thinned.series()
    assert len(kept) < 1000
    assert {(time_s[777], -30), (time_s[150_000], 20)} <= {
        (t, v) for t, row in zip(kept_s, kept, strict=True) for v in row
    }
    (gap,) = np.flatnonzero(np.isnan(kept[:, 0]))
    assert kept_s[[gap - 1, gap + 1]].tolist() == time_s[49_999:50_001].tolist()


def test_the_spectrum_is_that_of_the_whole_flight(hop):
    (view,) = views([log := Log(hop)])
    _, power = welch(np.degrees(log.states()["rates_body_rad_s"]), 200, nperseg=512, axis=0)
    np.testing.assert_allclose(view.spectrum.density()[1], np.sqrt(power), rtol=1e-6)


def test_a_slowdown_and_saturation_are_counted_across_pieces(hop):
    def records(i):
        governor = 0.3 if i == 900 else 0.9 if 200 <= i <= 2000 else 1, abs(i - 1500) / 2000, 2 * (i == 1500)
        return {"actuators": (*[0] * 6, 2 * (i < 600))} | ({} if i % 20 else {"governor": governor})

    found = Shortfalls(scripted(hop, 3000, records))
    assert found.slowdowns == [(11.0, 20.0, pytest.approx(0.3), "cyclic")]
    assert found.saturated == [0, 0.2, 0]


def test_the_estimates_error_is_told_from_the_controllers_and_from_a_late_look_at_the_truth(hop):
    def records(i):
        return {"reference": (i / 100, 0.1 + 0.4 * (i == 1234), -2, 0), "truth": ((i + 3) / 100, 0, -2.03, *ZERO)}

    (view,) = views([scripted(hop, 3000, records)])
    assert str(view.errors["controller"]) == "0.100 m RMS, 0.500 m at worst"
    assert str(view.errors["estimate"]) == "0.030 m RMS, 0.030 m at worst"


def test_the_fence_is_drawn_where_it_lay_and_the_legend_covers_no_plot(hop):
    figure = track_figure(views([Log(hop)]))
    figure.draw_without_rendering()
    drawn = [(*patch.center, patch.radius) for patch in figure.axes[0].patches]
    np.testing.assert_allclose(drawn, [(0, 0, 6), (-4, 3, 1)], atol=0.1)
    assert list(figure.axes[-1].lines[-1].get_ydata()) == [3, 3]
    legend = figure.legends[0].get_window_extent()
    assert not any(axes.get_legend() or legend.overlaps(axes.get_window_extent()) for axes in figure.axes)


def test_an_older_log_gives_the_zones_that_are_in_metres(hop):
    older = {key: value for key, value in Log(hop).configuration.items() if key != "fence"}
    ceiling_m, ((_, circle, _),), unplaced = logged_fence(older)
    assert (ceiling_m, circle.radius_m, unplaced) == (3, 6, 1)


def test_a_comparison_lists_the_settings_that_differ_and_no_others(hop):
    one, other = Log(hop).configuration, Log(hop).configuration
    assert not differences([one, other | {"delay_s": 1, "gains": None, "px4_parameters": {"OTHER": 1}}])
    other["gains"]["k3"][2], other["mission"]["waypoints"][0]["east_m"], other["seed"] = 7.0, 1.5, 2
    assert sorted(differences([one, other])) == [
        ["gains.k3", "[6, 6, 6]", "[6, 6, 7]"],
        ["mission.waypoints[0].east_m", "0", "1.5"],
        ["seed", "1", "2"],
    ]
    other["mission"]["waypoints"] *= 5000
    assert len(differences([one, other])) < 20


@pytest.mark.slow
@pytest.mark.parametrize(("count", "ours"), [(1, ()), (2000, ()), (3000, [*range(1000, 1500), *range(2500, 3000)])])
def test_a_flight_that_px4_flew_in_part_or_throughout_gives_a_report_and_a_table(hop, count, ours):
    log = scripted(hop, count, lambda i: {"actuators": (0.5,) * 6 + (0,)} if i in ours else {})
    report([log]).write(Path("page.html"))
    assert ("PX4 flew this itself" in Path("page.html").read_text()) == (not ours)
    table = columns(log)
    assert len(table["time_s"]) == count
    if ours:
        assert np.flatnonzero(np.isfinite(table["actuators_motors_1"])).tolist() == ours
        assert np.isnan(views([log])[0].series["motors"][1][:, 0]).sum() == 1


@pytest.mark.slow
def test_a_table_of_a_longer_flight_takes_no_more_memory(hop):
    def peak_bytes(count):
        log = scripted(hop, count)
        tracemalloc.start()
        try:
            write_table(Table(log), Path("long.mat"))
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    assert peak_bytes(30_000) < 1.2 * peak_bytes(3000)
