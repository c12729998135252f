"""Preflight's checks of the margins: of our law at the measured delay, and of PX4's own loops."""

from dataclasses import replace

from coaxial_base.errors import InputError
from coaxial_base.px4.platforms import Platform
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.design.gains import loop_gains
from coaxial_ctrl.design.gyro_filter import PARAMETERS, STOCK_FILTER, gyro_filter
from coaxial_ctrl.design.linear import HoverModel
from coaxial_ctrl.design.px4_gains import LEAST_PX4_MARGIN_DB
from coaxial_ctrl.safety.checks import Level, Preflight

_MOVING_NOTCHES = "IMU_GYRO_DNF_EN"
READ: tuple[str, ...] = (*PARAMETERS, _MOVING_NOTCHES)
_MIN_MARGIN_DB, _GOOD_MARGIN_DB = 1.0, 3.0  # the model's own error; and that of a vehicle file besides
_SLIGHT_LAG_S = 0.001  # a degree of phase at the fastest crossover


def check_fallback(result: Preflight, margin_db: float) -> None:
    result.px4_gain_margin_db = margin_db
    if margin_db < LEAST_PX4_MARGIN_DB:
        detail = f"its own loops have a gain margin of only {margin_db:.1f} dB, so it may not hold the aircraft in wind"
        cure = f"{_blame_filter(result)}Fly in little wind, or fit faster servos and tune again."
        result.add("PX4's gains", False, detail, cure, "warning")
    if result.parameters.get(_MOVING_NOTCHES):
        detail = "PX4's rate loop has notches that move, and the margins do not allow for them"
        result.add(_MOVING_NOTCHES, False, detail, "Set it to 0, or keep IMU_GYRO_DNF_MIN above 40 Hz.", "warning")


def _blame_filter(result: Preflight) -> str:
    gyro = gyro_filter(result.parameters)
    if not any(result.px4_rate_p) or (more_s := gyro.lag_s - STOCK_FILTER.lag_s) < _SLIGHT_LAG_S:
        return ""
    return f"PX4's gyro filters ({gyro}) lag {more_s * 1000:.0f} ms more than its defaults: lighten them if you can. "


def check_stability(result: Preflight, model: HoverModel, allow_unstable: bool) -> None:
    """With the gyro filters that this autopilot has."""
    model = replace(model, px4_gyro=gyro_filter(result.parameters))
    cure = f"{_blame_filter(result)}Run `coaxial tune --delay-ms {model.delay_s * 1000:.0f}`, or shorten the delay."
    try:
        gains = loop_gains(model)
        spare_db = {axis: margins.spare_db for axis, margins in model.margins(gains).items()}
    except InputError as error:
        result.add("stability", False, str(error).rstrip("."), _blame_filter(result).rstrip())
        return
    result.gains = gains
    axis = min(spare_db, key=spare_db.__getitem__)
    verdict = f"has {spare_db[axis]:.1f} dB to spare" if spare_db[axis] > 0 else "is unstable"
    detail = f"at {model.delay_s * 1000:.1f} ms of delay the weakest loop, {axis}, {verdict}"
    excused = allow_unstable and result.identity.platform is not Platform.AIRCRAFT
    level: Level = "failed" if spare_db[axis] < _MIN_MARGIN_DB and not excused else "warning"
    result.add("stability", spare_db[axis] >= _GOOD_MARGIN_DB, detail, cure, level)


def allow_for_frames(result: Preflight, as_written: Vehicle, law: str) -> None:
    """The board's frames are slower than the file says. Margins that only they spoil are a warning."""
    framed = replace(result, checks=[], gains=None)
    check_stability(framed, HoverModel(result.vehicle, law, result.delay_s, result.px4_rate_p), False)
    if framed.gains:
        result.gains = framed.gains
    else:
        result.vehicle = as_written
    _, level, detail, cure = framed.checks[0]
    cure = f"Put servos.frame_hz in the vehicle file. {cure}"
    result.add("stability", level == "ok", f"with the board's frames, {detail}", cure, "warning")
