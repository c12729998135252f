"""Building the plant that `--plant` names."""

from coaxial_base.errors import InputError
from coaxial_base.plant_choice import PlantChoice
from coaxial_base.scenario import Scenario
from coaxial_base.vehicle import Vehicle
from sim_bridge.physics.aircraft import Coaxial
from sim_bridge.physics.plant import Plant
from sim_bridge.physics.user_class import UserAircraft


def build_plant(choice: PlantChoice, believed: Vehicle, scenario: Scenario, altitude_amsl_m: float = 0.0) -> Plant:
    """The air has the density of the take-off point throughout."""
    vehicle = choice.vehicle or believed
    if choice.user_class:
        aircraft = UserAircraft(choice.user_class, believed, scenario, altitude_amsl_m)
        _insist_on_servos(len(aircraft.angles_deg), believed)
        return Plant(aircraft, scenario)
    _insist_on_servos(len(vehicle.swashplate.servo_angles_deg), believed)
    if choice.jsbsim:
        from sim_bridge.physics.jsbsim_plant import JsbsimPlant

        return JsbsimPlant(vehicle, scenario, altitude_amsl_m)
    return Plant(Coaxial(vehicle, scenario, altitude_amsl_m), scenario)


def _insist_on_servos(count: int, believed: Vehicle) -> None:
    if count != (driven := len(believed.swashplate.servo_angles_deg)):
        raise InputError(
            f"--plant has {count} servos, and --vehicle drives {driven}. "
            "Give a --vehicle whose swashplate.servo_angles_deg has as many."
        )
