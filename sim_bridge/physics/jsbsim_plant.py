"""`--plant jsbsim`: rotors and a rigid body that we did not write, behind our motors, servos and feet."""

import tempfile
from math import cos, exp, pi, sin, sqrt
from pathlib import Path
from typing import Any

import jsbsim

from coaxial_base.scenario import Scenario
from coaxial_base.units import GRAVITY_M_S2, ZERO, Quaternion, Vec3
from coaxial_base.vehicle import Vehicle
from sim_bridge.physics import jsbsim_model as model
from sim_bridge.physics.aircraft import Drivetrain, Loads
from sim_bridge.physics.faults import Damage
from sim_bridge.physics.jsbsim_model import FOOT_M, POUND_N
from sim_bridge.physics.plant import Plant
from sim_bridge.physics.rigid_body import added, body_to_ned, in_body, in_ned, moved
from sim_bridge.physics.rotor import LOWER, UPPER, StabiliserBar, lower_stiffness_n_m_rad

_STEP_S = 0.0025  # JSBSim's rotors take theirs once, at loading
_LATITUDE_DEG = 45.5  # where gravity is the standard one
_RECTANGULAR, _TRAPEZOIDAL = 1, 2


class Properties:
    """Nodes of JSBSim's property tree, found once: by name, each access would cost more than a step."""

    def __init__(self, fdm: Any, prefix: str, *names: str) -> None:
        nodes = [fdm.get_property_manager().get_node(prefix.format(name)) for name in names]
        self._getters, self._setters = [n.get_double_value for n in nodes], [n.set_double_value for n in nodes]

    def vector(self, unit: float = 1.0) -> Vec3:
        x, y, z = self._getters
        return unit * x(), unit * y(), unit * z()

    def set(self, values: tuple[float, ...], unit: float = 1.0) -> None:
        for setter, value in zip(self._setters, values, strict=True):
            setter(value / unit)


class JsbsimRotors(Drivetrain):
    """Sets the rotors' speeds and pitch. Its own loads are what JSBSim lacks: the fuselage and the spin-up."""

    def __init__(self, vehicle: Vehicle, scenario: Scenario, altitude_amsl_m: float = 0.0) -> None:
        super().__init__(vehicle := model.with_rotors(vehicle), scenario, altitude_amsl_m)
        assert vehicle.disc
        jsbsim.FGJSBBase().debug_lvl = 0
        with tempfile.TemporaryDirectory(prefix="coaxial-jsbsim-") as root:
            model.write_model(Path(root), vehicle, self.mass_kg)
            self.fdm = fdm = jsbsim.FGFDMExec(root)
            fdm.set_dt(_STEP_S)
            fdm.load_model(model.NAME)
        controls = "x-rpm-dict", "collective-ctrl-rad", "lateral-ctrl-rad", "longitudinal-ctrl-rad"
        self._controls = [Properties(fdm, f"propulsion/engine[{which}]/{{}}", *controls) for which in (UPPER, LOWER)]
        self._torques = [fdm.get_property_manager().get_node(f"propulsion/engine[{i}]/torque-lbsft") for i in range(2)]
        self._forces = Properties(fdm, "forces/fb{}-prop-lbs", *"xyz")
        self._moments = Properties(fdm, "moments/{}-prop-lbsft", *"lmn")
        self._signs = [-1.0 if model.is_clockwise(vehicle, which) else 1.0 for which in (UPPER, LOWER)]
        self._bar = StabiliserBar(vehicle, vehicle.disc)
        self._disc_lags_s = 2 * [lag_s / sqrt(self.thinning) for lag_s in vehicle.disc.lags_s]  # in a hover
        self._lower_n_m_rad = model.hinged_stiffness_n_m_rad(vehicle, vehicle.disc, LOWER)
        self._bar_scale = lower_stiffness_n_m_rad(vehicle, vehicle.disc) / self._lower_n_m_rad
        self._cyclic_rad = [0.0] * 4  # upper roll and pitch, then lower

    def suffer(self, damage: Damage) -> None:
        super().suffer(damage)
        load_kg = self.mass_kg * (1 - model.EMPTY / damage.mass)
        self.fdm["inertia/pointmass-weight-lbs"] = load_kg * GRAVITY_M_S2 / POUND_N

    def rotor_loads(self) -> Loads:
        """JSBSim's, at its last step."""
        return self._forces.vector(POUND_N), self._moments.vector(POUND_N * FOOT_M)

    def loads(self, dt_s: float, air_body_m_s: Vec3, rates_body_rad_s: Vec3, height_m: float) -> Loads:
        *speeds_rad_s, roll, pitch = self.actuate(dt_s)
        goals_rad = [self._bar_scale * rad for rad in self._bar.step(dt_s, rates_body_rad_s)]
        goals_rad += [n_m / self._lower_n_m_rad for n_m in self.cyclic_moment_n_m(roll, pitch)]
        self._cyclic_rad = [  # JSBSim's discs tilt at once
            old + (1 - exp(-dt_s / lag_s)) * (goal - old)
            for old, goal, lag_s in zip(self._cyclic_rad, goals_rad, self._disc_lags_s, strict=True)
        ]
        for which, sign in enumerate(self._signs):
            roll_rad, pitch_rad = self._cyclic_rad[2 * which : 2 * which + 2]
            rpm, collective_rad = speeds_rad_s[which] * 30 / pi, sign * self.rotors[which].pitch_rad
            self._controls[which].set((rpm, collective_rad, sign * roll_rad, -pitch_rad))
        if self.pack:
            watts = sum(
                node.get_double_value() * speed for node, speed in zip(self._torques, speeds_rad_s, strict=True)
            )
            self.pack.drain(dt_s, watts * POUND_N * FOOT_M)
        force_n, moment_n_m = self.fuselage_loads(air_body_m_s, -self._forces.vector(POUND_N)[2])
        return force_n, added(moment_n_m, (0.0, 0.0, self.motors.spin_up_n_m))


class JsbsimPlant(Plant):
    def __init__(self, vehicle: Vehicle, scenario: Scenario, altitude_amsl_m: float = 0.0) -> None:
        self._rotors = JsbsimRotors(vehicle, scenario, altitude_amsl_m)
        super().__init__(self._rotors, scenario)
        self.fdm = fdm = self._rotors.fdm
        fdm["ic/lat-geod-deg"], fdm["ic/psi-true-deg"] = _LATITUDE_DEG, scenario.heading_deg
        altitude_ft = altitude_amsl_m / FOOT_M  # in its own standard atmosphere
        fdm["ic/terrain-elevation-ft"], fdm["ic/h-sl-ft"] = altitude_ft - 3000.0, altitude_ft  # the ground is ours
        for motion in ("rotational", "translational"):  # the default ones ring on stiff feet
            fdm[f"simulation/integrator/rate/{motion}"] = _RECTANGULAR
            fdm[f"simulation/integrator/position/{motion}"] = _RECTANGULAR if motion == "rotational" else _TRAPEZOIDAL
        self._force = Properties(fdm, "external_reactions/force/{}", *"xyz", "magnitude")
        self._moment = Properties(fdm, "external_reactions/moment/{}", *"lmn", "magnitude-lbsft")
        self._wind = Properties(fdm, "atmosphere/wind-{}-fps", "north", "east", "down")
        self._velocity = Properties(fdm, "velocities/v-{}-fps", "north", "east", "down")
        self._rates = Properties(fdm, "velocities/{}-rad_sec", *"pqr")
        self._rates_dot = Properties(fdm, "accelerations/{}dot-rad_sec2", *"pqr")
        self._euler = Properties(fdm, "attitude/{}-rad", "phi", "theta", "psi")
        self._owed_s = 0.0
        self._advance(ZERO, ZERO, ZERO, fdm.run_ic)

    def step(
        self, dt_s: float, wind_ned_m_s: Vec3 = ZERO, force_ned_n: Vec3 = ZERO, moment_body_n_m: Vec3 = ZERO
    ) -> None:
        self._owed_s += dt_s
        while self._owed_s > _STEP_S / 2:
            self._owed_s -= _STEP_S
            self._advance(wind_ned_m_s, force_ned_n, moment_body_n_m, self.fdm.run)

    def _advance(self, wind_ned_m_s: Vec3, force_ned_n: Vec3, moment_body_n_m: Vec3, run: Any) -> None:
        rotors, rotation, mass_kg = self._rotors, body_to_ned(self.attitude_q), self._rotors.mass_kg
        air_body_m_s = in_body(rotation, moved(self.velocity_ned_m_s, wind_ned_m_s, -1.0))
        force_n, moment_n_m = rotors.loads(_STEP_S, air_body_m_s, self.rates_body_rad_s, self.height_m)
        force_n, moment_n_m = added(force_n, in_body(rotation, force_ned_n)), added(moment_n_m, moment_body_n_m)
        rotor_n, rotor_n_m = rotors.rotor_loads()
        felt_ned_m_s2 = moved(ZERO, in_ned(rotation, added(force_n, rotor_n)), 1 / mass_kg)
        # Our loads act a step late, so the feet take several steps to stop a slide.
        if feet := self.feet(self.height_m, rotation[2], felt_ned_m_s2, added(moment_n_m, rotor_n_m), 8 * _STEP_S):
            force_n, moment_n_m = moved(force_n, in_body(rotation, feet[0]), mass_kg), added(moment_n_m, feet[1])
        self._force.set((*force_n, POUND_N), POUND_N)
        self._moment.set((*moment_n_m, POUND_N * FOOT_M), POUND_N * FOOT_M)
        self._wind.set(wind_ned_m_s, FOOT_M)
        run()
        before_m_s, self.velocity_ned_m_s = self.velocity_ned_m_s, self._velocity.vector(FOOT_M)
        self.position_ned_m = moved(self.position_ned_m, added(before_m_s, self.velocity_ned_m_s), _STEP_S / 2)
        self.rates_body_rad_s, self.attitude_q = self._rates.vector(), _from_euler(self._euler.vector())
        self.angular_acceleration_rad_s2 = self._rates_dot.vector()
        self.specific_force_body_m_s2 = moved(ZERO, added(force_n, rotors.rotor_loads()[0]), 1 / mass_kg)


def _from_euler(angles_rad: Vec3) -> Quaternion:
    (cr, sr), (cp, sp), (cy, sy) = ((cos(angle / 2), sin(angle / 2)) for angle in angles_rad)
    return (
        cr * cp * cy + sr * sp * sy,
        sr * cp * cy - cr * sp * sy,
        cr * sp * cy + sr * cp * sy,
        cr * cp * sy - sr * sp * cy,
    )
