"""The built-in autopilot's modes, arming, land detector and Offboard failsafe."""

from collections import deque
from math import exp, hypot, inf
from typing import Final

from coaxial_base.mavlink.messages import Mode
from coaxial_base.px4.airframe import DISARM_ON_LOSS, LAND_ON_LOSS
from coaxial_base.units import ZERO, Vec3
from sim_bridge.builtin.loops import Outputs, Parameters, PositionHold, RateLoop
from sim_bridge.physics.sensors import Gps, Imu, position_sensor
from sim_bridge.physics.world import STEP_S, STEP_US, World
from sim_bridge.transports.hil import drive

MODES: Final = (Mode.OFFBOARD, Mode.HOLD, Mode.POSITION, Mode.LAND)
_LANDED_S: Final = 1.0
_GPS_SHARE: Final = 1 - exp(-0.1 / 1.0)


class Autopilot:
    """It has no estimator: its attitude is the truth, and its position the truth plus smoothed GPS error."""

    def __init__(self, world: World, parameters: Parameters) -> None:
        self.world, self.parameters = world, parameters
        self.time_us = self.aided_us = 0
        self.mode, self.armed, self.terminated, self.landed = Mode.HOLD, False, False, True
        self.rate_loop, self.mixer = RateLoop(), Outputs()
        self.outputs = [0.0] * 6
        self.imu_readings = deque([(ZERO, ZERO)] * 4, maxlen=4)  # rates and specific force, newest last
        self._imu, self._gps = Imu(world, STEP_S, averagings=3, biased=False), position_sensor(world)
        self._gps_error_m = [0.0] * 3
        self.accuracy_m = self._gps.accuracy_m if isinstance(self._gps, Gps) else 0.0
        self._setpoint: tuple[Vec3, float] = (ZERO, 0.0)
        self._setpoint_s, self._armed_s, self._moving_s = -1e9, 0.0, -1e9
        self._has_flown = False
        self._hold: PositionHold | None = None
        self.configure()

    @property
    def time_s(self) -> float:
        return self.time_us * 1e-6

    @property
    def position_ned_m(self) -> Vec3:
        n, e, d = self.world.plant.position_ned_m
        dn, de, dd = self._gps_error_m
        return n + dn, e + de, d + dd

    @property
    def battery(self) -> float:
        if pack := self.world.plant.aircraft.pack:
            return pack.charge
        left = 1 - self.world.flight_time_s / (self.parameters["SIM_BAT_DRAIN"] or inf)
        return max(left, self.parameters["SIM_BAT_MIN_PCT"] / 100)

    @property
    def offboard_alive(self) -> bool:
        return self.time_s - self._setpoint_s <= self.parameters["COM_OF_LOSS_T"]

    def configure(self) -> None:
        self.rate_loop.configure(self.parameters)
        self.mixer.configure(self.parameters)

    def take_setpoint(self, rates_rad_s: Vec3, throttle: float) -> None:
        if self.parameters["MAV_FWDEXTSP"]:
            self._setpoint, self._setpoint_s = (rates_rad_s, throttle), self.time_s

    def set_mode(self, mode: Mode) -> bool:
        if mode not in MODES or (mode is Mode.OFFBOARD and self.armed and not self.offboard_alive):
            return False
        if mode is not self.mode:
            self.mode, self._hold = mode, None
        return True

    def why_not_arm(self) -> str | None:
        if self.terminated:
            return "Flight termination active"
        if self.mode is Mode.LAND:
            return "Mode not suitable for arming"
        return "No offboard signal" if self.mode is Mode.OFFBOARD and not self.offboard_alive else None

    def arm(self) -> None:
        if not self.armed:
            self.armed, self._armed_s, self._has_flown, self._hold = True, self.time_s, False, None

    def step(self) -> None:
        plant = self.world.plant
        self.time_us += STEP_US
        self.world.step(STEP_S)
        self.imu_readings.append(self._imu.read(STEP_S))
        if self._gps.read(self.time_s):
            self.aided_us = self.time_us
            errors = zip(self._gps_error_m, self._gps.error_ned_m, strict=True)
            self._gps_error_m = [old + _GPS_SHARE * (new - old) for old, new in errors]
        if self.armed and self.mode is Mode.OFFBOARD and not self.offboard_alive:
            action = self.parameters["COM_OBL_RC_ACT"]
            self.armed = action != DISARM_ON_LOSS
            self.set_mode(Mode.LAND if action == LAND_ON_LOSS else Mode.HOLD)

        if self.mode is Mode.OFFBOARD:
            rates_rad_s, throttle = self._setpoint
        elif self.landed or not self.armed:
            rates_rad_s, throttle = ZERO, 0.0
        else:
            where = self.position_ned_m, plant.velocity_ned_m_s
            self._hold = self._hold or PositionHold(self.parameters, *where)
            rates_rad_s, throttle = self._hold.step(*where, plant.attitude_q, self.mode is Mode.LAND)
        self._detect_landing(throttle)
        spooled = min((self.time_s - self._armed_s) / max(self.parameters["COM_SPOOLUP_TIME"], STEP_S), 1.0)
        torque = self.rate_loop.step(self.imu_readings[-1][0], rates_rad_s, self.landed)
        running = self.armed and not self.terminated
        self.outputs = drive(self.world, running, self.mixer.allocate(throttle * spooled, torque))

    def _detect_landing(self, throttle: float) -> None:
        vn, ve, vd = self.world.plant.velocity_ned_m_s
        low = 0.12 + 0.3 * (self.parameters["MPC_THR_HOVER"] - 0.12)
        if self.armed and (throttle > low or abs(vd) > 0.25 or hypot(vn, ve) > 1.5):
            self._moving_s, self._has_flown = self.time_s, True
        still_s = self.time_s - max(self._moving_s, self._armed_s)
        self.landed = self.time_s - self._moving_s > _LANDED_S
        patience_s = (
            _LANDED_S + self.parameters["COM_DISARM_LAND"] if self._has_flown else self.parameters["COM_DISARM_PRFLT"]
        )
        if still_s > patience_s:
            self.armed = False
