"""The fence and the battery, which hold whoever flies."""

from typing import Final

from coaxial_base.units import ZERO, Vec3
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.link.telemetry import Telemetry
from coaxial_ctrl.planning.geofence import Geofence
from coaxial_ctrl.safety.alarms import Alarm, Cause
from coaxial_ctrl.safety.monitor import Monitor, Tick
from coaxial_ctrl.sensing.lasting import Lasting
from coaxial_ctrl.signals import State

_LOW_BATTERY_S: Final = 1.0  # the reading sags under a burst of throttle


class Fences:
    def __init__(self, fence: Geofence, origin_ned_m: Vec3) -> None:
        self.all, self._origin_ned_m = [fence], origin_ned_m  # the first holds throughout

    def breach(self, state: State, moved_ned_m: Vec3) -> str | None:
        n, e, d = state.position_ned_m
        n0, e0, d0 = self._origin_ned_m
        dn, de, dd = moved_ned_m
        for fence in self.all:
            if breach := fence.breach((n - n0 + dn, e - e0 + de, d - d0 + dd)):
                return breach
        return None


class Bounds:
    def __init__(self, vehicle: Vehicle, fences: Fences, telemetry: Telemetry) -> None:
        self._fences, self._telemetry = fences, telemetry
        self._min_battery, self._low = vehicle.safety.min_battery, Lasting(_LOW_BATTERY_S)

    def alarms(self, state: State) -> list[Alarm]:
        return [alarm for alarm in (self.fence(state), self.battery(state)) if alarm is not None]

    def fence(self, state: State) -> Alarm | None:
        """After a jump nobody knows whether the old estimate or the new one is true, so both must be inside."""
        breach, shift_ned_m = self._fences.breach(state, ZERO), self._telemetry.shift_ned_m
        if not breach and shift_ned_m != ZERO:
            breach = self._fences.breach(state, shift_ned_m)
        return Alarm(Cause.GEOFENCE, breach) if breach else None

    def battery(self, state: State) -> Alarm | None:
        charge = self._telemetry.battery
        is_low = self._low.update(state.time_s, charge is not None and charge < self._min_battery)
        return Alarm(Cause.LOW_BATTERY, f"{charge:.0%}") if is_low else None


class FenceWatch(Monitor):
    def __init__(self, bounds: Bounds) -> None:
        self._bounds = bounds

    def check(self, tick: Tick) -> Alarm | None:
        return self._bounds.fence(tick.state)


class BatteryWatch(Monitor):
    def __init__(self, bounds: Bounds) -> None:
        self._bounds = bounds

    def check(self, tick: Tick) -> Alarm | None:
        return self._bounds.battery(tick.state)
