"""Preflight's part in thin air: the vehicle for the barometer's altitude, and whether it can hover there."""

from coaxial_base.px4.parameter import Parameter
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.link.connection import Link
from coaxial_ctrl.planning.thin_air import THIN_AIR_CURE, by_barometer, hover_problem
from coaxial_ctrl.safety.checks import Preflight

_HOVER = "MPC_THR_HOVER"
_NEAR = 0.1  # as the table of parameters allows
_READING_S = 2.0  # a barometer reports many times a second, once PX4 has started it


def in_this_air(vehicle: Vehicle, link: Link) -> Vehicle:
    """Without a barometer, the file's own air."""
    telemetry = link.telemetry
    heard = link.wait(lambda: telemetry.pressures, _READING_S)
    return by_barometer(vehicle, telemetry.pressure_altitude_m) if heard else vehicle


def allowing_for_air(table: list[Parameter], here: Vehicle) -> list[Parameter]:
    """PX4's hover throttle may be the file's, as `params apply` sets it, or the one for this air."""

    def either(as_filed: Parameter) -> Parameter:
        return as_filed._replace(also_right=lambda value: as_filed.matches(value) or _suits(value, here))

    return [either(parameter) if parameter.name == _HOVER else parameter for parameter in table]


def check_air(result: Preflight, as_written: Vehicle) -> None:
    here = result.vehicle
    if here.density_altitude_m == as_written.density_altitude_m:
        return
    problem = hover_problem(here)
    detail = (
        f"at {here.density_altitude_m:,.0f} m above sea level a hover takes {here.hover_throttle:.0%} of full thrust"
    )
    result.add("air", not problem, problem or detail, THIN_AIR_CURE)
    if not (problem or _suits(value := result.parameters.get(_HOVER, here.hover_throttle), here)):
        detail = f"is {value:g}, so in this air PX4 would take over with the wrong throttle"
        result.add(_HOVER, False, detail, f"Set it to {here.hover_throttle:.2f} while you fly here.", "warning")


def _suits(throttle: float, here: Vehicle) -> bool:
    return abs(throttle - here.hover_throttle) < _NEAR
