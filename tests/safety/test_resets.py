"""Jumps of PX4's estimate, which the vehicle did not make."""

import math
import re
import subprocess
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation
from support import SHORT, configured, edited, fly_meddled, landed_gently, raw, told_s

from coaxial_base.mavlink.messages import mav
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.reports.logs import Log


def resetting(jump):
    """`jump` gives ODOMETRY's changed fields and its count of resets, from the message and the time since arming."""

    def meddle(meddler):
        def change(m):
            return edited(m, **jump(m, meddler.time_s)) if m.get_type() == "ODOMETRY" else raw(m)

        meddler.change = change

    return meddle


def heading_off_until(moment_s):
    def jump(m, time_s):
        if time_s >= moment_s:
            return {"reset_counter": m.reset_counter + 1}
        turned = Rotation.from_euler("z", 20, degrees=True) * Rotation.from_quat(np.roll(m.q, -1))
        return {"q": np.roll(turned.as_quat(), 1).tolist()}

    return resetting(jump)


def yaw_after(summary, moment_s):
    states = Log(Path(summary.log)).states()
    time_s = states.time_s - states.time_s[0]
    return np.degrees(states["rates_body_rad_s"][(time_s > moment_s) & (time_s < moment_s + 3), 2])


def test_a_heading_reset_does_not_turn_the_nose(target):
    summary, _ = fly_meddled(configured("hover"), target, heading_off_until(8))
    assert summary.outcome == "completed"
    assert abs(yaw_after(summary, 7.9).sum() / 200) < 2


def test_a_heading_that_the_mission_gave_is_regained():
    point = {"north_m": 0, "east_m": 0, "altitude_m": 3, "hold_s": 8, "yaw_deg": 20}
    summary, _ = fly_meddled(configured(waypoints=[point]), meddle=heading_off_until(8))
    assert yaw_after(summary, 7.9).sum() / 200 == pytest.approx(20, abs=2)


def test_the_fence_stays_on_the_ground(target):
    jump = resetting(lambda m, time_s: {"x": m.x + 4, "reset_counter": m.reset_counter + 1} if time_s > 3 else {})
    summary, _ = fly_meddled(configured(fence={"radius_m": 10}, **SHORT), target, jump)
    assert summary.cause == "geofence"
    assert landed_gently(summary)


def test_small_jumps_add_up_to_a_landing(target):
    def jump(m, time_s):
        count = max(math.floor(time_s) - 4, 0)
        return {"y": m.y + 1.2 * count, "reset_counter": m.reset_counter + count}

    summary, _ = fly_meddled(configured("hover"), target, resetting(jump))
    assert "jumped by 6.0 m in all" in summary.reason
    assert told_s(summary, "landing here") == pytest.approx(9, abs=0.2)


def test_a_slide_after_a_sensor_that_we_do_not_see_is_caught(target):
    slide = resetting(lambda m, time_s: {"x": m.x + min(max(time_s - 8, 0), 2.2)})
    summary, _ = fly_meddled(configured("hover", "mocap"), target, slide)
    assert (summary.cause, told_s(summary, "landing here") < 10) == ("estimate_sliding", True)
    assert landed_gently(summary)


@pytest.mark.px4
def test_it_flies_on_when_px4_switches_estimators(px4):
    primaries = []

    def meddle(m):
        def look():
            listener = [px4 / "bin" / "px4-listener", "--instance", str(m.opened.link.system - 1)]
            status = subprocess.check_output([*listener, "estimator_selector_status", "-n", "1"], text=True)
            primaries.append(int(re.search(r"primary_instance: (\d)", status)[1]))

        def fail_its_gyro():
            look()
            m.command(mav.MAV_CMD_INJECT_FAILURE, mav.FAILURE_UNIT_SENSOR_GYRO, mav.FAILURE_TYPE_OFF, primaries[0] + 1)

        m.at(7, fail_its_gyro)
        m.at(9, look)

    config = configured(law="indi-sync", scenario="paper-wind", imu_count=3, px4_SYS_FAILURE_EN=1, **SHORT)
    summary, _ = fly_meddled(config, Target(px4=px4), meddle)
    print(summary, primaries)
    assert landed_gently(summary)
    assert len(set(primaries)) == 2
    assert summary.outcome == "completed"
    assert summary.d_max_m < 0.15
