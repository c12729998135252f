"""coaxial check"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from coaxial_base.errors import InputError
from coaxial_base.files.text import write_new
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.output import print_json, show, table, tell

if TYPE_CHECKING:
    from coaxial_base.vehicle import Vehicle
    from coaxial_ctrl.planning.plan import Plan

_MOST_LISTED = 8


def check(
    mission: o.Mission,
    yaml_file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="Where --to-yaml writes. Left out, it prints.")
    ] = None,
    vehicle: o.Vehicle = "reference",
    scenario: o.Scenario = "calm",
    settings: o.Settings = None,
    to_yaml: Annotated[bool, typer.Option("--to-yaml", help="Convert the mission to our YAML.")] = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the path and the fence into a .png, .svg or .pdf.")
    ] = None,
    json: o.Json = False,
    first: o.From = None,
) -> None:
    """Validate a mission, with its vehicle and scenario, and summarise it.

    \b
    coaxial check square
    coaxial check survey.plan --plot survey.png
    coaxial check survey.plan --to-yaml survey.yaml
    coaxial check survey.plan --from 5
    coaxial check hover --vehicle mine.yaml --scenario storm.yaml
    """
    from coaxial_ctrl.launch.configuration import load_configuration, starting_at
    from coaxial_ctrl.launch.excess import wind_problem
    from coaxial_ctrl.launch.settings import parse_settings
    from coaxial_ctrl.mission.files import mission_yaml

    if yaml_file and not to_yaml:
        raise InputError(f"{yaml_file}: check takes one mission at a time. To convert into it, add --to-yaml.")
    if to_yaml and json and not yaml_file:
        raise InputError("--to-yaml and --json would both print. Name a file after --to-yaml.")
    config = starting_at(load_configuration(mission, vehicle, scenario, settings=parse_settings(settings)), first)
    from coaxial_ctrl.cli.supplies import Supplies  # only now, so that a bad file is refused sooner
    from coaxial_ctrl.launch.effects import Use, tell_of_idle
    from coaxial_ctrl.planning.plan import Plan
    from coaxial_ctrl.planning.thin_air import THIN_AIR_CURE, hover_problem

    tell_of_idle(config, Use.ANY_FLIGHT)
    from_set = any(place.startswith("--set") for place in config.waypoint_places.values())
    source = "--set waypoints" if from_set else mission
    at_home = config.vehicle_at_home
    try:
        plan = Plan(config.mission, at_home)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None
    breach = plan.breach()
    facts = _facts(plan, breach.text if breach else None, every_waypoint=json) | {"wind_problem": wind_problem(config)}
    supplies = Supplies(plan, at_home, config.scenario.wind)
    facts |= supplies.facts()
    if plot:
        from coaxial_ctrl.reports.figures import save
        from coaxial_ctrl.reports.plan_plot import plan_figure

        save(plan_figure(plan), plot)
    if yaml_file:
        write_new(yaml_file, mission_yaml(config.mission))
    elif to_yaml:
        print(mission_yaml(config.mission), end="")
    (tell if json or to_yaml else show)(table(_rows(facts, plan, at_home) + supplies.rows()))
    if json:
        print_json(facts)
    for warning in supplies.warnings():
        tell(f"warning: {mission}: {warning}")
    errors = [f"{mission}: {problem}. {THIN_AIR_CURE}"] if (problem := hover_problem(at_home)) else []
    if breach:
        place = config.waypoint_places.get(breach.waypoint - 1, source) if plan.timed else source
        errors.append(f"{place}: {breach.text}. Move it, or the fence.")
    for text in errors:
        tell(f"{'warning' if to_yaml else 'error'}: {text}")
    if errors and not to_yaml:
        raise typer.Exit(InputError.exit_status)


def _facts(plan: "Plan", fence_problem: str | None, every_waypoint: bool) -> dict[str, Any]:
    from coaxial_ctrl.mission.payload import in_words
    from coaxial_ctrl.planning.activity import Activity
    from coaxial_ctrl.planning.descents import held_descent
    from coaxial_ctrl.planning.strays import strays

    mission, timed, held = plan.mission, plan.timed, held_descent(plan)
    flown = [stage.leg.end_ned_m for stage in plan.aloft[1:]]
    outward = [stage.leg.end_ned_m for stage in plan.aloft[1:] if stage.activity is not Activity.RETURN]
    # A mission of one place has the way there as its extent.
    spread = outward if len({(round(n, 1), round(e, 1)) for n, e, _ in outward}) > 1 else [(0.0, 0.0, 0.0), *flown]
    fence = [name for name, _, _ in plan.fence.zones]
    fence += [f"{plan.fence.ceiling_m:g} m ceiling"] if plan.fence.ceiling_m else []
    return {
        "name": mission.name,
        "finish": mission.finish,
        "distance_m": plan.distance_m,
        "duration_s": plan.duration_s,
        "extent_m": {
            name: max(way) - min(way) for name, way in zip(("north", "east"), zip(*spread, strict=True), strict=False)
        },
        "altitude_range_m": [round(-extreme(d for _, _, d in flown), 3) for extreme in (max, min)],
        "top_speed_m_s": max(stage.leg.speed_m_s for stage in plan.aloft),
        "home": mission.start._asdict() if mission.on_earth else None,
        "fence": fence,
        "fence_problem": fence_problem,
        "landing_altitude_m": plan.ground_m,
        "slowdowns": [slowdown._asdict() for slowdown in plan.slowdowns],
        "held_descent": held and held._asdict(),
        "strays": [stray._asdict() for stray in strays(plan)],
        "actions": [{"where": cue.where, "what": "; ".join(map(in_words, cue.actions))} for cue in plan.cues],
        "first_waypoint": mission.first_waypoint,
        "rows_flown_s": timed and [round(timed.from_s, 2), round(timed.until_s, 2)],
        "smoothed_m": timed and round(timed.smoothed_m, 3),
        "waypoints": [
            {"north_m": n, "east_m": e} | waypoint.model_dump(exclude_none=True)
            for waypoint, (n, e, _) in zip(mission.waypoints, plan.waypoints_ned_m, strict=True)
            if every_waypoint
        ],
    }


def _rows(facts: dict[str, Any], plan: "Plan", vehicle: "Vehicle") -> list[tuple[str, str]]:
    from coaxial_ctrl.planning.going_on import SAME_PLACE

    minutes, seconds = divmod(round(facts["duration_s"]), 60)
    rows = [
        ("Mission", facts["name"]),
        ("Waypoints", f"{len(plan.waypoints_ned_m):,}, then {facts['finish']}"),
        ("Distance", f"{facts['distance_m']:,.1f} m, at up to {facts['top_speed_m_s']:.1f} m/s"),
        ("Duration", f"about {minutes} min {seconds} s"),
        ("Extent", "{north:,.0f} m north by {east:,.0f} m east".format(**facts["extent_m"])),
        ("Altitude", "{:g} to {:g} m".format(*facts["altitude_range_m"])),
        ("Fence", ", ".join(facts["fence"]) or "none"),
    ]
    if (first := facts["first_waypoint"]) > 1:
        way = f"waypoint {first}, which it flies to at {-plan.aloft[0].leg.end_ned_m[2]:.4g} m"
        rows.insert(2, ("From", way + f"; {SAME_PLACE}" * plan.mission.in_metres))
    if home := facts["home"]:
        rows.append(("Home", "{latitude_deg:.7f}, {longitude_deg:.7f}, {altitude_amsl_m:.0f} m".format(**home)))
    if plan.mission.over_lower_ground:
        rows.append(("Ground", "must be lower than at the take-off point, as the mission goes below that height"))
    if plan.timed:
        flown = "flown from {:g} to {:g} s".format(*facts["rows_flown_s"])
        if plan.mission.rows_aloft != (0, len(plan.waypoints_ned_m) - 1):
            flown += ", with our own take-off and landing for those near the ground"
        rows.append(("Rows", f"{flown}; smoothed by up to {100 * facts['smoothed_m']:.1f} cm"))
    rows += [("Action", "{where}: {what}".format(**action)) for action in facts["actions"][:_MOST_LISTED]]
    if more := len(facts["actions"][_MOST_LISTED:]):
        rows.append(("Action", f"in {more:,} more places, which --json lists"))
    for stray in facts["strays"][:_MOST_LISTED]:
        rows.append(("Curve", "strays {distance_m:.1f} m from the straight leg to waypoint {waypoint}".format(**stray)))
    if more := len(facts["strays"][_MOST_LISTED:]):
        rows.append(("Curve", f"strays less on {more:,} more legs, which --json lists"))
    for slow in facts["slowdowns"][:_MOST_LISTED]:
        where = "waypoint {first}" if slow["first"] == slow["last"] else "waypoints {first} to {last}"
        rows.append(("Slower", (where + ", down to {speed_m_s:.1f} m/s: {why}").format(**slow)))
    if more := len(facts["slowdowns"][_MOST_LISTED:]):
        rows.append(("Slower", f"in {more:,} more places, which --json lists"))
    if held := facts["held_descent"]:
        rows += [("Descent", line) for line in _descent_lines(held, vehicle)]
    return rows


def _descent_lines(held: dict[str, Any], vehicle: "Vehicle") -> Iterator[str]:
    from coaxial_ctrl.planning.vortex_ring import blade_m

    if parts := ["the steep parts of the way"] * held["on_the_way"] + ["the landing"] * held["in_landing"]:
        yield f"slower than asked in {' and '.join(parts)}: {held['most_m_s']:.1f} m/s, to keep out of the vortex ring"
    if held["timed_m_s"]:
        yield (
            "the rows sink at {timed_m_s:.1f} m/s at {timed_at_s:.1f} s, into the vortex ring. The reference governor, "
            "if it is on, slows that to {most_m_s:.1f} m/s, and the flight is then late"
        ).format(**held)
    short = f", and a hover takes {vehicle.hover_throttle:.0%} of the thrust" * held["short_of_thrust"]
    yield f"the rotors' inflow is {held['inflow_m_s']:.1f} m/s{short}"
    if not vehicle.rotors.blades:
        yield f"that is for blades of {blade_m(vehicle):.2f} m, a cautious guess. Give rotors.blades.length_m"
