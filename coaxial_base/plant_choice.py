"""What `--plant` names: the aircraft as it really is. Only the simulator builds it."""

import importlib.util
from dataclasses import dataclass
from typing import Any

from coaxial_base.errors import InputError
from coaxial_base.process.users_code import ClassName
from coaxial_base.vehicle import Vehicle


@dataclass(frozen=True)
class PlantChoice:
    """By default, our own physics on the controller's vehicle file."""

    vehicle: Vehicle | None = None
    jsbsim: bool = False
    user_class: ClassName | None = None

    def __post_init__(self) -> None:
        if self.jsbsim and not importlib.util.find_spec("jsbsim"):
            raise InputError("--plant jsbsim: JSBSim is not installed. Run `pip install jsbsim`.")

    def as_json(self) -> dict[str, Any]:
        keys = {
            "vehicle": self.vehicle and self.vehicle.model_dump(mode="json", exclude_none=True),
            "jsbsim": self.jsbsim,
            "class": self.user_class and str(self.user_class),
        }
        return {key: value for key, value in keys.items() if value}

    def has_battery(self, believed: Vehicle) -> bool:
        return not self.user_class and (self.vehicle or believed).battery is not None
