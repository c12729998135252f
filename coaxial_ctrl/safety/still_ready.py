"""Keeping preflight current: what can change while the aircraft waits on the ground."""

from dataclasses import replace

from coaxial_base.mavlink.messages import mav
from coaxial_base.px4.platforms import Platform
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.link.streams import MIN_IMU_HZ, MIN_ODOMETRY_HZ
from coaxial_ctrl.safety.board_checks import TRANSMITTER, check_way_out, has_transmitter
from coaxial_ctrl.safety.checks import Preflight
from coaxial_ctrl.safety.preflight import check_battery, check_estimator, check_px4s_own, check_same_parameters

_GLANCES, _GLANCE_S = 20, 0.1  # arming is noticed within one, and all else within all of them
_AGAIN = "Preflight runs again."


class StillReady:
    """Each method raises a `RefusedError` for what fails. The warnings of `checked` follow the transmitter."""

    def __init__(self, checked: Preflight, link: Link) -> None:
        self._checked, self._link = checked, link

    def insist_for_a_while(self) -> None:
        """It returns early when the aircraft is armed."""
        link, telemetry, now = self._link, self._link.telemetry, replace(self._checked, checks=[])
        before = link.port.now_s(), telemetry.imu_samples, telemetry.odometry_samples, telemetry.ready_to_arm
        link.send_command(mav.MAV_CMD_REQUEST_MESSAGE, mav.MAVLINK_MSG_ID_GPS_GLOBAL_ORIGIN)  # for global setpoints
        for _ in range(_GLANCES):
            check_estimator(now, link)
            check_battery(now, link)
            now.insist()
            link.ask_status()
            if link.wait(lambda: telemetry.armed, _GLANCE_S):
                return
        since_s, imu_samples, odometry_samples, was_ready = before
        for name, samples, least_hz in (
            ("IMU stream", telemetry.imu_samples - imu_samples, MIN_IMU_HZ),
            ("estimate stream", telemetry.odometry_samples - odometry_samples, MIN_ODOMETRY_HZ),
        ):
            rate_hz = samples / (link.port.now_s() - since_s)
            now.add(name, rate_hz >= least_hz, f"has fallen to {rate_hz:.0f} Hz", _AGAIN)
        if was_ready and not (telemetry.ready_to_arm or now.failures):  # only then, as PX4 reads its reasons out
            check_px4s_own(now, link)
        now.insist()
        self.insist_on_parameters()
        if self._checked.identity.platform is Platform.AIRCRAFT:
            self._follow_transmitter()

    def insist_on_parameters(self) -> None:
        check_same_parameters(now := replace(self._checked, checks=[]), self._link, _AGAIN)
        now.insist()

    def _follow_transmitter(self) -> None:
        """It is often switched on after the aircraft."""
        checks = self._checked.checks
        if has_transmitter(self._link) != any(check[:2] == (TRANSMITTER, "ok") for check in checks):
            check_way_out(now := replace(self._checked, checks=[]), self._link)
            names = {check.name for check in now.checks}
            checks[:] = [check for check in checks if check.name not in names] + now.checks
