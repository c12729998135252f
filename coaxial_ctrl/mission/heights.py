"""The altitudes of mission items, as heights above the take-off point."""

import math

from coaxial_ctrl.mission.item import AMSL, RELATIVE, TERRAIN, Imported, Item, is_place, refuse
from coaxial_ctrl.mission.model import MIN_ALTITUDE_M


def insist_on_earth(item: Item) -> None:
    if item.frame not in AMSL + RELATIVE + TERRAIN:
        raise refuse(item, f"frame {item.frame} cannot be flown. Make it relative to launch")


class Heights:
    def __init__(self, imported: Imported) -> None:
        home = imported.home
        self._home_amsl_m = home[2] if home and imported.home_is_measured and is_place(*home[:2]) else math.nan
        self.ground_amsl_m: float | None = None  # once a height has rested on it

    def above_home_m(self, item: Item) -> float:
        altitude_m = item.params[6]
        insist_on_earth(item)
        if item.doubt:
            raise refuse(item, item.doubt)
        if item.frame in TERRAIN:
            raise refuse(item, "its altitude is above terrain, which is not known. Make it relative to launch")
        if math.isnan(altitude_m):
            raise refuse(item, "its altitude is blank. Give it one")
        if item.frame in AMSL:
            if math.isnan(self._home_amsl_m):
                raise refuse(
                    item,
                    "it is above sea level, but home has no altitude: it is unset, or 0. Give the planned home the "
                    "ground's altitude (0.1 at sea level), or make the item relative to launch",
                )
            self.ground_amsl_m = self._home_amsl_m
            altitude_m -= self._home_amsl_m
        return round(altitude_m, 6)

    def in_flight_m(self, item: Item, before_m: float | None) -> float:
        """0 keeps the height."""
        if item.params[6] == 0 and not item.doubt:
            insist_on_earth(item)
            if before_m is None:
                raise refuse(item, "it has no altitude, and none comes before it. Give it one")
            return before_m
        if (altitude_m := self.above_home_m(item)) < MIN_ALTITUDE_M and before_m is None:
            where = f"{-altitude_m:g} m below" if altitude_m < 0 else f"only {altitude_m:g} m above"
            raise refuse(item, f"its altitude is {where} home. Raise it to at least {MIN_ALTITUDE_M} m")
        return altitude_m

    def ground_m(self, landing: Item, approach_m: float) -> float:
        """A landing's altitude, or 0. One at the height of the approach is a planner's default, and no ground."""
        if landing.frame not in AMSL + RELATIVE or not abs(landing.params[6]) > 0:
            return 0.0
        ground_m = self.above_home_m(landing)
        return ground_m if -1000 <= ground_m < approach_m else 0.0
