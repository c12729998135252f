"""The PX4 parameters that a configuration needs on each platform."""

from coaxial_base.px4.airframe import HEAR_TRANSMITTER, ON_FLOW, gps_delay, motion_capture, needed, simulation_only
from coaxial_base.px4.outputs import Board
from coaxial_base.px4.parameter import Parameter, always
from coaxial_base.px4.platforms import Platform
from coaxial_base.scenario import Sensors
from coaxial_base.trust import trusted_on
from coaxial_ctrl.design.px4_gains import fallback_gains
from coaxial_ctrl.launch.configuration import Configuration
from coaxial_ctrl.planning.thin_air import at_altitude
from coaxial_ctrl.signals import Law


def parameters_for(config: Configuration, platform: Platform, board: Board | None = None) -> list[Parameter]:
    """What the vehicle needs, and in simulation also what the bridge needs and what `--set px4.*` says."""
    vehicle = trusted_on(platform, config.vehicle)
    there = vehicle if platform is Platform.AIRCRAFT else at_altitude(vehicle, config.mission.start.altitude_amsl_m)
    table = needed(there, fallback_gains(vehicle), config.route, platform, config.law is Law.PX4, board)
    if platform is Platform.AIRCRAFT:
        return table
    sensors, battery = config.scenario.sensors, config.plant.has_battery(config.vehicle)
    table += simulation_only(
        sensors.gps_delay_ms, platform, battery, sensors.imu_count, config.scenario.has_transmitter
    )
    table += _indoors(sensors)
    given = config.px4_parameters
    changed = [p._replace(value=type(p.value)(given[p.name])) if p.name in given else p for p in table]
    names = {p.name for p in table}
    return changed + [Parameter(name, value, "--set") for name, value in given.items() if name not in names]


def sensor_parameters(config: Configuration) -> list[Parameter]:
    """Those of them that follow from the scenario."""
    sensors = config.scenario.sensors
    table = _indoors(sensors) or gps_delay(sensors.gps_delay_ms)
    return table + [HEAR_TRANSMITTER] * config.scenario.has_transmitter


def _indoors(sensors: Sensors) -> list[Parameter]:
    if sensors.position_source == "mocap":
        return motion_capture(sensors.mocap_delay_ms)
    return _optical_flow(sensors) if sensors.position_source == "flow" else []


def _optical_flow(sensors: Sensors) -> list[Parameter]:
    """With what PX4 must know of the simulated sensors."""
    return [
        *ON_FLOW,
        Parameter("EKF2_OF_DELAY", sensors.flow_delay_ms, "the age of the flow on arrival", always),
        Parameter("EKF2_RNG_DELAY", sensors.range_delay_ms, "the age of a range on arrival", always),
        Parameter("EKF2_MIN_RNG", sensors.flow_mount_height_m, "the range finder's height on the ground", always),
        Parameter("SENS_FLOW_ROT", 0, "the camera's x is the nose"),
        Parameter("SENS_FLOW_MINHGT", sensors.flow_least_m, "the nearest that the camera focuses", always),
        Parameter("SENS_FLOW_MAXR", sensors.flow_most_rad_s, "the fastest flow that the camera follows", always),
    ]
