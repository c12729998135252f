"""A vehicle file as JSBSim's XML: a rigid body, two rotors, and a force and a moment that we set."""

from math import radians, sqrt
from pathlib import Path

from coaxial_base.vehicle import Blades, Disc, Vehicle
from sim_bridge.physics.aerodynamics import LIFT_SLOPE_1_RAD
from sim_bridge.physics.rotor import LOWER, UPPER, FlappingDisc, Rotor, lower_stiffness_n_m_rad

FOOT_M, POUND_N, SLUG_KG = 0.3048, 4.4482216152605, 14.593902937206
NAME = "coaxial"
EMPTY = 0.1  # of the mass; the rest is a load, which JSBSim lets us change
_MASS_MOMENT_SLUG_FT = 0.001  # the least that JSBSim takes; the hinge offset makes up the stiffness
_HOVER_THRUST_COEFFICIENT = 0.006


def with_rotors(vehicle: Vehicle) -> Vehicle:
    """JSBSim has no ideal rotor, so a file without `blades` or `disc` gets typical ones."""
    lift_n_s2 = Rotor(vehicle, LOWER).lift_n_s2
    length_m = sqrt(sqrt(lift_n_s2 / (vehicle.air_kg_m3 * 3.14159 * _HOVER_THRUST_COEFFICIENT)))
    blades = vehicle.rotors.blades or Blades(length_m=length_m, chord_m=0.15 * length_m)
    disc = vehicle.disc or Disc(lag_s=0.015, tilt_deg=vehicle.swashplate.max_angle_deg)
    return vehicle.model_copy(update={"rotors": vehicle.rotors.model_copy(update={"blades": blades}), "disc": disc})


def is_clockwise(vehicle: Vehicle, which: int) -> bool:
    return (vehicle.rotors.upper_spin == "clockwise") == (which == UPPER)


def hinged_stiffness_n_m_rad(vehicle: Vehicle, disc: Disc, which: int) -> float:
    """JSBSim's discs follow the blades' pitch in full, so they give the file's moment with a softer hub."""
    follows = min(radians(disc.tilt_deg) / radians(vehicle.swashplate.max_angle_deg), 1.0)
    return follows * lower_stiffness_n_m_rad(vehicle, disc) * (disc.upper_stiffness if which == UPPER else 1.0)


def _rotor(vehicle: Vehicle, which: int) -> tuple[str, str]:
    """The rotor's file, and the element that mounts it."""
    rotor, disc, blades = Rotor(vehicle, which), vehicle.disc, vehicle.rotors.blades
    assert disc and blades, "with_rotors has filled them in"
    stiffness_n_m_rad = hinged_stiffness_n_m_rad(vehicle, disc, which)
    height_m = min(rotor.height_m, stiffness_n_m_rad / rotor.hover_n)
    pull_n = 0.5 * blades.count * rotor.hover_rad_s**2 * _MASS_MOMENT_SLUG_FT * SLUG_KG * FOOT_M
    ours = FlappingDisc(vehicle, disc, rotor, which)
    trails_s = max(sum(ours.trails_s) / 2 * ours.stiffness_n_m_rad / stiffness_n_m_rad, 0.002)
    lock_number = 16 / (trails_s * rotor.hover_rad_s)  # which gives the file's rate damping
    flapping_kg_m2 = vehicle.air_kg_m3 * LIFT_SLOPE_1_RAD * blades.chord_m * blades.length_m**4 / lock_number
    rpm = rotor.hover_rad_s * 30 / 3.14159265
    file = f"""<rotor name="rotor">
<diameter unit="M">{2 * blades.length_m}</diameter> <numblades>{blades.count}</numblades>
<chord unit="M">{blades.chord_m}</chord> <twist unit="RAD">0</twist>
<liftcurveslope>{LIFT_SLOPE_1_RAD}</liftcurveslope> <inflowlag>0.01</inflowlag>
<gearratio>1</gearratio> <nominalrpm>{rpm}</nominalrpm> <minrpm>1</minrpm> <maxrpm>{10 * rpm}</maxrpm>
<hingeoffset unit="M">{(stiffness_n_m_rad - rotor.hover_n * height_m) / pull_n}</hingeoffset>
<massmoment>{_MASS_MOMENT_SLUG_FT}</massmoment> <flappingmoment unit="KG*M2">{flapping_kg_m2}</flappingmoment>
<polarmoment unit="KG*M2">{blades.count * flapping_kg_m2}</polarmoment> <ExternalRPM>-1</ExternalRPM>
</rotor>"""
    forward_m, right_m = vehicle.centre_of_mass_m
    # <sense> would flip the torque and not the flapping, so the clockwise rotor hangs upside down.
    mount = f"""<engine file="motor"><thruster file="rotor{which}"><sense>1</sense>
<location unit="M"><x>{forward_m}</x><y>{-right_m}</y><z>{height_m}</z></location>
<orient unit="DEG"><roll>0</roll><pitch>{-90 if is_clockwise(vehicle, which) else 90}</pitch><yaw>0</yaw></orient>
</thruster></engine>"""
    return file, mount


def write_model(root: Path, vehicle: Vehicle, mass_kg: float) -> None:
    (engines := root / "engine").mkdir()
    (engines / "motor.xml").write_text('<electric_engine name="motor"><power unit="WATTS">1</power></electric_engine>')
    mounts = ""
    for which in (UPPER, LOWER):
        file, mount = _rotor(vehicle, which)
        (engines / f"rotor{which}.xml").write_text(file)
        mounts += mount
    ix, iy, iz = (kg_m2 / (SLUG_KG * FOOT_M**2) for kg_m2 in vehicle.inertia_kg_m2)
    centre, forward = "<x>0</x><y>0</y><z>0</z>", "<direction><x>1</x><y>0</y><z>0</z></direction>"
    (folder := root / "aircraft" / NAME).mkdir(parents=True)
    (folder / f"{NAME}.xml").write_text(f"""<fdm_config name="{NAME}" version="2.0" release="PRODUCTION">
<metrics><wingarea>1</wingarea><wingspan>1</wingspan><chord>1</chord></metrics>
<mass_balance><ixx>{ix}</ixx><iyy>{iy}</iyy><izz>{iz}</izz><emptywt unit="KG">{EMPTY * mass_kg}</emptywt>
<location name="CG" unit="M">{centre}</location>
<pointmass name="load"><weight unit="KG">{(1 - EMPTY) * mass_kg}</weight><location>{centre}</location></pointmass>
</mass_balance>
<ground_reactions/>
<external_reactions>
<force name="force" frame="BODY"><location unit="M">{centre}</location>{forward}</force>
<moment name="moment" frame="BODY">{forward}</moment>
</external_reactions>
<propulsion>{mounts}</propulsion>
<aerodynamics><axis name="DRAG"/><axis name="ROLL"/></aerodynamics>
</fdm_config>""")
