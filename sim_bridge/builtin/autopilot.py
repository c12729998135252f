"""The built-in autopilot's modes, arming, land detector and failsafes."""

from math import hypot, inf
from typing import Final

from coaxial_base.mavlink.messages import Mode
from coaxial_base.px4.airframe import DISARM_ON_LOSS, LAND_ON_LOSS, imu_position_m
from coaxial_base.units import ZERO, Place, Vec3
from sim_bridge.builtin.estimate import Estimate
from sim_bridge.builtin.loops import Outputs, Parameters, PositionHold, RateLoop
from sim_bridge.builtin.strapdown import Strapdown
from sim_bridge.physics.clock import uneven_steps_us
from sim_bridge.physics.sensors import Imu, Receiver
from sim_bridge.physics.world import World
from sim_bridge.transports.hil import drive

MODES: Final = (Mode.OFFBOARD, Mode.HOLD, Mode.POSITION, Mode.RETURN, Mode.LAND)
_WITHOUT_STICKS: Final = {1: Mode.HOLD, 2: Mode.RETURN, 3: Mode.LAND}  # by NAV_RCL_ACT
_STICKS_LOST_S: Final = 0.5  # PX4's COM_RC_LOSS_T
_STICKS_OFF: Final = 4  # COM_RC_IN_MODE
_OFFBOARD_EXCEPTED: Final = 4  # a bit of COM_RCL_EXCEPT
_OVER_HOME_M: Final = 0.5
_LANDED_S: Final = 1.0
_CLOSED: Final = 0.09  # MPC_MANTHR_MIN + 0.01: where PX4 does not control the climb, more throttle counts as flight


class Autopilot:
    def __init__(self, world: World, parameters: Parameters, home: Place) -> None:
        self.world, self.parameters = world, parameters
        self.time_us = self.steps = 0
        self._step_s = world.step_us * 1e-6
        self._steps_us = uneven_steps_us(world.step_us, world.scenario.imu_jitter_us, world.seed)
        self.mode, self.armed, self.terminated, self.landed = Mode.HOLD, False, False, True
        self.rate_loop, self.mixer = RateLoop(self._step_s), Outputs()
        self.outputs, self.throttle = [0.0] * 6, 0.0
        self.strapdown, self._sampled_us = Strapdown(world.plant), 0
        self._imu = Imu(world, self._step_s, averagings=3, biased=False)
        self.estimate = Estimate(world, parameters, home)
        self._receiver = Receiver(world) if world.scenario.has_transmitter else None
        self.channels_us: list[int] | None = None  # until they have been passed on
        self._sticks_s, self._sticks_missed = -1e9, False
        self._intended = self.mode  # a failsafe leaves this as it was
        self.failsafe, self._acts_s = False, 0.0
        self._home_ned_m, self._over_home = ZERO, False
        self._setpoint: tuple[Vec3, float] = (ZERO, 0.0)
        self._setpoint_s, self._armed_s, self._moving_s = -1e9, 0.0, -1e9
        self._has_flown = False
        self._hold: PositionHold | None = None
        self.imu_offset_m = ZERO
        self.configure()

    @property
    def time_s(self) -> float:
        return self.time_us * 1e-6

    @property
    def battery(self) -> float:
        if pack := self.world.plant.aircraft.pack:
            return pack.charge
        left = 1 - self.world.flight_time_s / (self.parameters["SIM_BAT_DRAIN"] or inf)
        return max(left, self.parameters["SIM_BAT_MIN_PCT"] / 100)

    @property
    def offboard_alive(self) -> bool:
        return self.time_s - self._setpoint_s <= self.parameters["COM_OF_LOSS_T"]

    @property
    def sticks_alive(self) -> bool:
        return self.time_s - self._sticks_s < _STICKS_LOST_S

    def take_sticks(self, channels_us: list[int]) -> None:
        self.channels_us, self._sticks_s = channels_us, self.time_s

    def configure(self) -> None:
        self.rate_loop.configure(self.parameters)
        self.mixer.configure(self.parameters)
        self.imu_offset_m = imu_position_m(self.parameters)

    def take_setpoint(self, rates_rad_s: Vec3, throttle: float) -> None:
        if self.parameters["MAV_FWDEXTSP"]:
            self._setpoint, self._setpoint_s = (rates_rad_s, throttle), self.time_s

    def set_mode(self, mode: Mode) -> bool:
        if mode not in MODES or (mode is Mode.OFFBOARD and self.armed and not self.offboard_alive):
            return False
        if self.armed and not self._can_fly(mode):
            return False
        self._intended, self.failsafe = mode, False
        self._enter(mode)
        return True

    def _can_fly(self, mode: Mode) -> bool:
        """PX4 wants a global position for Hold and Return, and optical flow gives none."""
        return self.estimate.flow is None or mode not in (Mode.HOLD, Mode.RETURN)

    def _enter(self, mode: Mode) -> None:
        mode = mode if self._can_fly(mode) or not self.armed else Mode.LAND
        if mode is not self.mode:
            self.mode, self._hold, self._over_home = mode, None, False

    def why_not_arm(self) -> str | None:
        if self.terminated:
            return "Flight termination active"
        if self.mode in (Mode.LAND, Mode.RETURN):
            return "Mode not suitable for arming"
        return "No offboard signal" if self.mode is Mode.OFFBOARD and not self.offboard_alive else None

    def arm(self) -> None:
        if not self.armed:
            self.armed, self._armed_s, self._has_flown, self._hold = True, self.time_s, False, None
            self._home_ned_m, self._sticks_missed, self.failsafe = (
                self.estimate.position_ned_m,
                not self.sticks_alive,
                False,
            )

    def step(self) -> None:
        plant, step_us = self.world.plant, next(self._steps_us)
        self.time_us, self.steps = self.time_us + step_us, self.steps + 1
        self.world.step(step_us * 1e-6)
        gyro_rad_s, force_m_s2 = self._imu.read(step_us * 1e-6)
        self.strapdown.read(gyro_rad_s, force_m_s2, self._imu.truth)
        if self.steps % 2 == 0:
            self.strapdown.sample((self.time_us - self._sampled_us) * 1e-6)
            self._sampled_us = self.time_us
        self.estimate.step(self.time_us, self.steps)
        if self._receiver and (channels_us := self._receiver.read(self.time_s)):
            self.take_sticks(channels_us)
        if self.armed:
            self._fail_safe()

        if self.mode is Mode.OFFBOARD:
            rates_rad_s, throttle = self._setpoint
        elif self.landed or not self.armed:
            rates_rad_s, throttle = ZERO, 0.0
        else:
            where = self.estimate.position_ned_m, self.estimate.velocity_ned_m_s
            self._hold = self._hold or PositionHold(self.parameters, *where, self._step_s)
            if self.mode is Mode.RETURN:
                self._return_home(self._hold)
            rates_rad_s, throttle = self._hold.step(*where, plant.attitude_q, self.mode is Mode.LAND or self._over_home)
        self.throttle = throttle
        self._detect_landing(throttle)
        spooled = min((self.time_s - self._armed_s) / max(self.parameters["COM_SPOOLUP_TIME"], self._step_s), 1.0)
        torque = self.rate_loop.step(gyro_rad_s, rates_rad_s, self.landed)
        running = self.armed and not self.terminated
        self.outputs = drive(self.world, running, self.mixer.allocate(throttle * spooled, torque))

    def _fail_safe(self) -> None:
        """As in PX4, the loss of Offboard outranks that of the transmitter, and choosing a mode ends either.

        The first also ends when setpoints come back.
        """
        parameters, in_offboard = self.parameters, self._intended is Mode.OFFBOARD
        if in_offboard and not self.offboard_alive:
            action = parameters["COM_OBL_RC_ACT"]
            self.armed = action != DISARM_ON_LOSS
            self._enter(Mode.LAND if action == LAND_ON_LOSS else Mode.HOLD)
            return
        if self.sticks_alive:
            self._sticks_missed = False
        elif not self._sticks_missed and self._intended is not Mode.LAND:
            excepted = in_offboard and int(parameters["COM_RCL_EXCEPT"]) & _OFFBOARD_EXCEPTED
            if parameters["COM_RC_IN_MODE"] != _STICKS_OFF and not excepted:
                self.failsafe, self._sticks_missed = True, True
                self._acts_s = self.time_s + parameters["COM_FAIL_ACT_T"]
        if self.failsafe:
            chosen = _WITHOUT_STICKS.get(int(parameters["NAV_RCL_ACT"]), Mode.LAND)
            self._enter(Mode.HOLD if self.time_s < self._acts_s else chosen)
        elif in_offboard:
            self._enter(Mode.OFFBOARD)

    def _return_home(self, hold: PositionHold) -> None:
        """At the height that it has."""
        north_m, east_m, _ = self.estimate.position_ned_m
        home_north_m, home_east_m, _ = self._home_ned_m
        hold.head_for(home_north_m, home_east_m)
        self._over_home = self._over_home or hypot(north_m - home_north_m, east_m - home_east_m) < _OVER_HOME_M

    def _detect_landing(self, throttle: float) -> None:
        """As PX4 does, it wants a throttle that is all but closed where it does not control the climb itself."""
        vn, ve, vd = self.world.plant.velocity_ned_m_s
        low = _CLOSED if self.mode is Mode.OFFBOARD else 0.12 + 0.3 * (self.parameters["MPC_THR_HOVER"] - 0.12)
        if self.armed and (throttle > low or abs(vd) > 0.25 or hypot(vn, ve) > 1.5):
            self._moving_s, self._has_flown = self.time_s, True
        still_s = self.time_s - max(self._moving_s, self._armed_s)
        self.landed = self.time_s - self._moving_s > _LANDED_S
        patience_s = (
            _LANDED_S + self.parameters["COM_DISARM_LAND"] if self._has_flown else self.parameters["COM_DISARM_PRFLT"]
        )
        if still_s > patience_s:
            self.armed = False
