"""A flight's payload: its actions go out as commands, and what becomes of each is told."""

from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from coaxial_base.errors import LinkError
from coaxial_base.mavlink.messages import Message, mav
from coaxial_base.px4.platforms import Platform
from coaxial_base.units import Vec3
from coaxial_ctrl.link.connection import AUTOPILOT, COMPONENT, OUR_SYSTEM, Link
from coaxial_ctrl.link.identity import known_origin
from coaxial_ctrl.link.payload import Order, PayloadSender
from coaxial_ctrl.mission.actions import Action, Payload
from coaxial_ctrl.mission.camera import Camera, delivers, is_the_job
from coaxial_ctrl.mission.payload import EVERY_COMPONENT, PayloadCommand, commands_of, in_words
from coaxial_ctrl.record.recorder import Recorder
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.checks import Preflight
from coaxial_ctrl.safety.payload_checks import flight_controls_in, has_trigger, missing_for

ACCEPTED = "accepted"
_TAKE_GIMBAL = PayloadCommand(Payload.DO_GIMBAL_MANAGER_CONFIGURE, (OUR_SYSTEM, COMPONENT, -1, -1, 0, 0, 0))
_LAST_ANSWERS_S = 30.0  # for the longest list of actions, and a delivery
_LAST_WORDS_S = 0.2  # for a warning to reach the ground station


@dataclass(eq=False)
class Deed:
    """One action that was given."""

    where: str
    action: Action
    is_the_missions: bool
    orders: list[Order] = field(default_factory=list)  # it is done if any one of these is taken
    began: dict[str, Any] = field(default_factory=dict)  # when and where
    result: str | None = None

    def __str__(self) -> str:
        return f'"{in_words(self.action)}" {self.where} was {self.result}'


class FlightPayload:
    def __init__(self, link: Link, recorder: Recorder, checked: Preflight, origin_ned_m: Vec3) -> None:
        self._link, self._recorder, self._checked, self._origin_ned_m = link, recorder, checked, origin_ned_m
        self._sender, self._camera = PayloadSender(link, self._heard), Camera()
        self._deliveries: list[Deed] = []
        self._lost: list[Deed] = []  # what the flight was for
        self.given = self.failed = 0

    @property
    def is_delivering(self) -> bool:
        return any(deed.result is None for deed in self._deliveries)

    def give(self, where: str, actions: Iterable[Action], is_the_missions: bool = True) -> list[Deed]:
        deeds = [Deed(where, action, is_the_missions) for action in actions]
        self._deliveries = [deed for deed in self._deliveries + deeds if not deed.result and delivers([deed.action])]
        for deed in deeds:
            self.given += 1
            if flight_controls_in(deed.action, self._checked.parameters):
                self._settle(deed, "not sent, as it would move a flight control")
                continue
            self._camera.take(deed.action)
            orders = [Order(command, partial(self._changed, deed)) for command in self._commands(deed.action)]
            deed.orders = [o for o in orders if o.command.command is not Payload.DO_GIMBAL_MANAGER_CONFIGURE] or orders
            for order in orders:
                self._sender.send(order)
        return deeds

    def left_to_px4(self, where: str, actions: Iterable[Action]) -> None:
        """Its navigator has just given these, and keeps their answers to itself."""
        for action in actions:
            self._camera.take(action)
            self._log(Deed(where, action, True, result="given by PX4"))

    def stop_camera(self, why: str) -> None:
        if self._camera.is_running:
            self.give(why, self._camera.stops())

    def finish(self) -> None:
        """Nothing is left running, and every action has its result."""
        self.stop_camera("at the end")
        with suppress(LinkError):
            self._link.wait(lambda: self._sender.is_idle, _LAST_ANSWERS_S)
            self._link.pause(_LAST_WORDS_S if self.failed else 0.0)
        self._sender.give_up()

    def failure(self) -> Alarm | None:
        """A simulation that has no such payload is a rehearsal, and has lost nothing."""
        is_real = self._checked.identity.platform is Platform.AIRCRAFT
        if not (lost := [deed for deed in self._lost if is_real or not missing_for(deed.action, self._link)]):
            return None
        return Alarm(Cause.ACTION_FAILED, str(lost[0]) + f", and {len(lost) - 1} more failed" * bool(lost[1:]))

    def _commands(self, action: Action) -> list[PayloadCommand]:
        """PX4's navigator is heard by its own trigger whatever the address, and is in control of the gimbal."""
        origin, commands = known_origin(self._link.telemetry), []
        home_amsl_m = (origin.altitude_amsl_m if origin else 0.0) - self._origin_ned_m[2]
        release, px4 = self._checked.identity.version, (self._link.system or 0, AUTOPILOT)
        for command in commands_of([action], release, home_amsl_m, px4):
            if command.command is Payload.DO_GIMBAL_MANAGER_PITCHYAW:
                commands.append(_TAKE_GIMBAL)
            is_for_trigger = command.command is Payload.DO_DIGICAM_CONTROL and has_trigger(self._link)
            commands.append(command._replace(component=EVERY_COMPONENT) if is_for_trigger else command)
        return commands

    def _here(self) -> dict[str, Any]:
        time_s, position_ned_m = self._recorder.last_position()
        place_ned_m = [round(at - origin, 3) for at, origin in zip(position_ned_m, self._origin_ned_m, strict=True)]
        return {"time_s": time_s, "place_ned_m": place_ned_m}

    def _heard(self, m: Message) -> None:
        self._recorder.log.payload_answer(m.command, m.get_srcComponent(), m.result)

    def _changed(self, deed: Deed, order: Order) -> None:
        if not order.is_over:
            command, _, component = order.command
            self._recorder.log.payload_command(command, component, order.tries, self._recorder.last_position()[1])
            deed.began = deed.began or self._here()
        elif deed.result is None and order in deed.orders:
            if order.is_taken:
                self._settle(deed, ACCEPTED)
            elif all(each.is_over for each in deed.orders):
                refusals = [_refusal(each.result) for each in deed.orders if each.result is not None]
                self._settle(deed, refusals[0] if refusals else "not answered")

    def _settle(self, deed: Deed, result: str) -> None:
        deed.result = result
        self._log(deed, result != ACCEPTED)
        if result != ACCEPTED:
            self.failed += 1
            self._lost += [deed] * (deed.is_the_missions and is_the_job(deed.action))
            self._recorder.event(str(deed), warning=True)

    def _log(self, deed: Deed, has_failed: bool = False) -> None:
        told = {"where": deed.where, "what": in_words(deed.action), "result": deed.result, "has_failed": has_failed}
        self._recorder.log.action((deed.began or self._here()) | told)


def _refusal(result: int) -> str:
    known = mav.enums["MAV_RESULT"].get(result)
    return f"refused ({known.name.removeprefix('MAV_RESULT_').lower().replace('_', ' ') if known else result})"
