"""PX4's gyro filters are the owner's, and the margins must be those of the filters that are set."""

import math

import numpy as np
import pytest
from scipy import signal
from support import configured

from coaxial_base.errors import RefusedError
from coaxial_base.units import LOOP_PERIOD_S
from coaxial_ctrl.design.gyro_filter import STOCK_FILTER, GyroFilter, gyro_filter
from coaxial_ctrl.launch import fly
from coaxial_ctrl.launch.fly import Options, prepare
from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.safety.preflight import preflight


@pytest.mark.parametrize(
    ("cutoff_hz", "notch_hz"), [(40, 0), (0, 0), (80, 0), (30, 0), (8, 0), (40, 15), (40, 45), (20, 89), (40, 130)]
)
def test_the_model_follows_such_filters_at_a_gyros_rate(cutoff_hz, notch_hz):
    hz, real = np.linspace(0.5, 8, 16), 1
    if cutoff_hz:
        real *= signal.freqz(*signal.butter(2, cutoff_hz, fs=8000), hz, fs=8000)[1]
    if notch_hz:
        real *= signal.freqz(*signal.iirnotch(notch_hz, notch_hz / 25, fs=8000), hz, fs=8000)[1]
    gyro = gyro_filter({"IMU_GYRO_CUTOFF": cutoff_hz, "IMU_GYRO_NF1_FRQ": notch_hz, "IMU_GYRO_NF1_BW": 25})
    assert np.abs(gyro.block().at(np.exp(-2j * np.pi * hz * LOOP_PERIOD_S)) - real).max() < 0.02


def test_what_px4_switches_off_is_off():
    assert gyro_filter({}) == gyro_filter({"IMU_GYRO_NF0_FRQ": 30, "IMU_GYRO_NF0_BW": 0}) == STOCK_FILTER
    assert gyro_filter({"IMU_GYRO_CUTOFF": math.nan, "IMU_GYRO_NF0_FRQ": -1}) == GyroFilter(0.0)


def checked_with(**parameters):
    with open_target(config := configured("hover", **parameters), Target()) as opened:
        return preflight(opened.link, config.vehicle, None, config.law, config.route)


def test_preflight_takes_the_margins_with_them_and_names_them():
    checked = checked_with(px4_IMU_GYRO_CUTOFF=30.5, px4_IMU_GYRO_NF0_FRQ=5.5, px4_IMU_GYRO_DNF_EN=1)
    said = {check.name: str(check) for check in checked.failures + checked.warnings}
    assert "unstable" in said["stability"]
    assert all("IMU_GYRO_CUTOFF 30.5, a notch at 5.5 Hz" in said[name] for name in ("stability", "PX4's gains"))
    assert "IMU_GYRO_DNF_EN" in said


def test_and_so_does_the_gain_schedule(monkeypatch):
    monkeypatch.setattr(fly, "delay_schedule", lambda model, _: model)
    with open_target(config := configured("hover", px4_IMU_GYRO_CUTOFF=30.5), Target()) as opened:
        assert prepare(config, opened, Options()).schedule().px4_gyro == GyroFilter(30.5)


@pytest.mark.px4
@pytest.mark.slow
@pytest.mark.parametrize("setting", [{"px4_IMU_GYRO_CUTOFF": 10}, {"px4_IMU_GYRO_NF1_FRQ": 14}], ids=str)
def test_px4_really_oscillates_with_the_filters_that_preflight_refuses(px4, setting):
    with open_target(config := configured("hover", **setting), Target(px4=px4)) as opened:
        with pytest.raises(RefusedError, match=r"yaw, is unstable.*gyro filters"):
            prepare(config, opened, Options())
        assert prepare(config, opened, Options(allow_unstable=True)).run().cause == "fast_oscillation"
