"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from coaxial_base.px4.platforms import Route
from coaxial_ctrl.signals import Law

_FILE = "NAME|FILE"

Mission = Annotated[
    str,
    Argument(help="A .yaml, .plan, .waypoints or .csv file, or square, hover, climb, survey, orbit, fast and others."),
]
Vehicle = Annotated[
    str,
    Option(
        metavar=_FILE,
        help="A file, or reference, small, large, coax, coax-measured, hobby, stiff, "
        "coax-guess, hobby-guess, stiff-guess.",
    ),
]
Plant = Annotated[
    str | None,
    Option(
        metavar="PLANT",
        help="What is simulated: a vehicle, jsbsim[:VEHICLE] or FILE.py:CLASS. "
        "[default: --vehicle, or a realistic aircraft like it if it is a guess]",
    ),
]
Scenario = Annotated[
    str,
    Option(
        metavar=_FILE,
        help="A file, or calm, paper-wind, park, field, field-coax, board, mocap, flow, dryden, gust, "
        "ordinary-gps, misaligned.",
    ),
]
Script = Annotated[str | None, Option(metavar=_FILE, help="Timed sticks: a file, or level, doublets, roll-moment.")]
_DEFAULT_LAW = "[default: the vehicle's, or indi]"
Controller = Annotated[Law | None, Option(case_sensitive=False, help=f"The control law. {_DEFAULT_LAW}")]
OUR_LAWS = ", ".join(law for law in Law if law is not Law.PX4)
OurController = Annotated[
    Law | None, Option(case_sensitive=False, metavar="LAW", help=f"One of {OUR_LAWS}. {_DEFAULT_LAW}")
]
AnyController = Annotated[
    str | None, Option(metavar="LAW", help=f"One of {', '.join(Law)}, or your own as FILE.py:CLASS. {_DEFAULT_LAW}")
]
HeadlessController = Annotated[
    str | None, Option(metavar="LAW", help=f"One of {OUR_LAWS}, or your own as FILE.py:CLASS. {_DEFAULT_LAW}")
]
RouteOption = Annotated[
    Route, Option(case_sensitive=False, help="How commands reach the actuators: through PX4's rate loop, or directly.")
]
Settings = Annotated[
    list[str] | None, Option("--set", metavar="KEY=VALUE", help="Change a key of the vehicle, scenario or mission.")
]
Seed = Annotated[
    int, Option(min=0, help="The seed of the wind, the sensor noise and the aircraft that stands for a guess.")
]
From = Annotated[
    int | None,
    Option("--from", metavar="N", help="Start at waypoint N, counted from 1, with the camera as it would have been."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object, and all else on standard error.")]
Flights = Annotated[Path, Option("--out", metavar="DIR", help="Where the flight's folder goes.")]
DelayMs = Annotated[
    float | None,
    Option(min=0, max=200, help="The delay from an IMU sample to the actuators, as preflight shows it. [default: 6]"),
]

Px4 = Annotated[Path | None, Option("--px4", metavar="DIR", help="Start the PX4 SITL in this build folder or prefix.")]
Connect = Annotated[
    str | None,
    Option(
        metavar="URL", help="The link to a running PX4: udpin:HOST:PORT, udpout:, tcp:, tcpin:, or /dev/DEVICE[,BAUD]."
    ),
]
Hitl = Annotated[str | None, Option(metavar="DEVICE", help="Bridge to a board in HITL mode at /dev/DEVICE[,BAUD].")]
System = Annotated[int | None, Option(min=1, max=255, help="The MAVLink system id, if several share the link.")]
Wait = Annotated[float, Option("--wait-s", min=0.1, max=3600, help="How long to wait for the first heartbeat.")]
Speed = Annotated[float | None, Option(min=0.01, max=1000, help="Hold a simulation to this many times real time.")]
RealAircraft = Annotated[bool, Option("--real-aircraft", help="Go ahead on a real aircraft without asking.")]
AllowUnstable = Annotated[
    bool, Option("--allow-unstable", help="In simulation, fly gains that preflight finds unstable.")
]
Share = Annotated[
    list[str] | None,
    Option(
        metavar="URL",
        help="Share the link with a ground station, a pose source or a planner: udpout:[HOST:]PORT, udpin:[HOST:]PORT "
        "or none. May be repeated. [default: udpout:14550 on a serial link]",
    ),
]
