"""Two GPS receivers."""

from types import SimpleNamespace

import pytest
from support import configured, fly_meddled, landed_gently

from coaxial_base.mavlink.messages import mav
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.link.telemetry import Telemetry
from sim_bridge.transports.hil import HilVehicle

NONE, FIX_3D, RTK = mav.GPS_FIX_TYPE_NO_FIX, mav.GPS_FIX_TYPE_3D_FIX, mav.GPS_FIX_TYPE_RTK_FIXED
BLENDS, FIRST, SECOND = ({"SENS_GPS_MASK": m, "SENS_GPS_PRIME": p} for m, p in ((7, 0), (0, 0), (0, 1)))


@pytest.mark.parametrize(
    ("parameters", "first", "second", "watched"),
    [
        (BLENDS, (FIX_3D, 12), None, 0),
        (BLENDS, None, (FIX_3D, 12), 1),
        (BLENDS, (NONE, 0), (FIX_3D, 12), 1),
        (BLENDS, (FIX_3D, 14), (RTK, 12), 1),
        (BLENDS, (FIX_3D, 12), (FIX_3D, 14), 0),
        (BLENDS, (FIX_3D, 5), (FIX_3D, 12), 1),
        (FIRST, (FIX_3D, 5), (RTK, 12), 0),
        (SECOND, (RTK, 20), (FIX_3D, 8), 1),
        (SECOND, (FIX_3D, 12), (NONE, 0), 0),
    ],
)
def test_the_receiver_that_px4_leans_on_is_watched(parameters, first, second, watched):
    """Both are alike for a second, and then as given. None is silent."""
    telemetry, kinds = Telemetry(), (mav.MAVLINK_MSG_ID_GPS_RAW_INT, mav.MAVLINK_MSG_ID_GPS2_RAW)
    telemetry.parameters.update(parameters)
    for tenth in range(1, 50):
        telemetry.imu_time_s = tenth / 10
        for number, fix in enumerate((first, second) if tenth > 10 else [(FIX_3D, 12)] * 2):
            if fix:
                report = SimpleNamespace(time_usec=tenth * 1e5, fix_type=fix[0], satellites_visible=fix[1], id=number)
                telemetry.handlers[kinds[number]](report)
        assert not telemetry.gps_lost
    assert telemetry.fix.id == telemetry.receivers.report.id == watched


@pytest.mark.px4
def test_px4_flies_on_when_the_first_of_two_receivers_dies(px4, monkeypatch):
    send_fix = HilVehicle._send_fix

    def twice(self, gps, fix):
        send_fix(self, gps, fix)
        message = mav.MAVLink(None).decode(bytearray(self._frames[-1]))
        if self.world.flight_time_s > 8:
            self._frames.pop()
        message.id = 1
        self._sender.send(message)

    monkeypatch.setattr(HilVehicle, "_send_fix", twice)
    summary, meddler = fly_meddled(configured("hover"), Target(px4=px4))
    assert summary.outcome == "completed"
    assert landed_gently(summary)
    assert meddler.opened.link.telemetry.fix.get_type() == "GPS2_RAW"
