"""What `--plant` names: the aircraft as it really is."""

import importlib.util
from dataclasses import dataclass
from typing import Any

from coaxial_base.errors import InputError
from coaxial_base.scenario import Scenario
from coaxial_base.users_code import ClassName
from coaxial_base.vehicle import Vehicle
from sim_bridge.physics.aircraft import Coaxial
from sim_bridge.physics.plant import Plant
from sim_bridge.physics.user_class import UserAircraft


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

    def build(self, believed: Vehicle, scenario: Scenario) -> Plant:
        vehicle = self.vehicle or believed
        if self.user_class:
            aircraft = UserAircraft(self.user_class, believed, scenario)
            _insist_on_servos(len(aircraft.angles_deg), believed)
            return Plant(aircraft, scenario)
        _insist_on_servos(len(vehicle.swashplate.servo_angles_deg), believed)
        if self.jsbsim:
            from sim_bridge.physics.jsbsim_plant import JsbsimPlant

            return JsbsimPlant(vehicle, scenario)
        return Plant(Coaxial(vehicle, scenario), scenario)


def _insist_on_servos(count: int, believed: Vehicle) -> None:
    if count != (driven := len(believed.swashplate.servo_angles_deg)):
        raise InputError(
            f"--plant has {count} servos, and --vehicle drives {driven}. "
            "Give a --vehicle whose swashplate.servo_angles_deg has as many."
        )
