"""What a flight on a link does for its tasks."""

from pathlib import Path

from coaxial_ctrl.control.cascade import Controller
from coaxial_ctrl.control.transfer import BumplessTransfer
from coaxial_ctrl.control.tuning import Tuning
from coaxial_ctrl.flight.payload import FlightPayload
from coaxial_ctrl.guidance.task import Services
from coaxial_ctrl.link.current_item import CurrentItem
from coaxial_ctrl.link.orders import Orders, SpeedOrder
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.mission.actions import Action
from coaxial_ctrl.planning.plan import Plan
from coaxial_ctrl.record.recorder import Recorder
from coaxial_ctrl.safety.watchdogs import Watchdogs


class PayloadServices(Services):
    """All that a task gets while PX4's own controller follows it."""

    def __init__(self, folder: Path, lag_s: float, payload: FlightPayload) -> None:
        super().__init__(folder, lag_s)
        self.payload = payload

    def act(self, where: str, actions: tuple[Action, ...]) -> None:
        self.payload.give(where, actions)

    def is_delivering(self) -> bool:
        return self.payload.is_delivering

    def stop_camera(self, why: str) -> None:
        self.payload.stop_camera(why)


class FlightServices(PayloadServices):
    def __init__(
        self,
        telemetry: Telemetry,
        recorder: Recorder,
        watchdogs: Watchdogs,
        controllers: BumplessTransfer,
        delay_s: float,
        orders: Orders,
        current_item: CurrentItem | None,
        payload: FlightPayload,
    ) -> None:
        super().__init__(recorder.log.folder, watchdogs.lag_s, payload)
        self._telemetry, self._recorder, self._watchdogs = telemetry, recorder, watchdogs
        self._controllers, self._delay_s, self._orders, self._current_item = controllers, delay_s, orders, current_item

    def event(self, text: str, warning: bool = False, aloud: bool = False) -> None:
        self._recorder.event(text, warning, aloud)

    def heading_for(self, waypoint: int) -> None:
        if self._current_item:
            self._current_item.show(waypoint)

    def left_before(self, waypoint: int) -> None:
        if self._current_item:
            self._current_item.leave_before(waypoint)

    def moved_to(self, waypoint: int) -> int | None:
        return self._current_item.moved_to(waypoint) if self._current_item else None

    def speed_order(self) -> SpeedOrder | None:
        order, self._orders.speed = self._orders.speed, None
        return order

    def follow(self, plan: Plan | None) -> None:
        self._watchdogs.fences.all[1:] = [plan.fence] if plan else []
        if plan:
            self._recorder.score.follow(plan)
            self._recorder.estimated.follow(plan)

    def stand_by(self, tuning: Tuning) -> None:
        self._controllers.stand_by(Controller(tuning, self._delay_s))
        self._recorder.log.controller_change(self._telemetry.imu_time_s, tuning.as_json())

    def switch_controller(self) -> None:
        self._controllers.switch()
        self._watchdogs.oscillation.restart()
        self._recorder.log.controller_change(self._telemetry.imu_time_s, None)
