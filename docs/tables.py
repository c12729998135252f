"""Write the manual's tables from the code and from results.json: `python docs/tables.py`."""

import json
import re
import typing
from collections import defaultdict
from pathlib import Path

from figures import FIGURES

from coaxial_base.files.schema import Model, section_model
from coaxial_base.scenario import Scenario
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.mission.model import Mission
from coaxial_ctrl.mission.script import Script
from coaxial_ctrl.safety.alarms import RESPONSES
from coaxial_ctrl.safety.ladder import Action

NOT_REPEATED = {"counterclockwise_motor", "wiring.servos", "sync_gains", "keep_out", "polygon", "centre"}
STEPS = {
    Action.CARRY_ON: "carry on",
    Action.HOLD: "hold",
    Action.RETURN: "return",
    Action.LAND: "land",
    Action.HAND_OVER: "hand over",
    Action.PX4_LAND: "PX4 lands",
    Action.STOP_ROTORS: "stop the rotors",
    Action.GO_SILENT: "go silent",
}


def _default(key, field):
    if field.is_required():
        return "from the size" if "Left out" in field.description else "required"
    if field.default is None or isinstance(field.default, Model):
        return "none"
    return "no end" if key == "duration_s" else json.dumps(field.default, default=str).strip('"')


def key_rows(model, prefix=""):
    if not prefix:
        yield "| Key | Default | Meaning |\n|---|---|---|"
    for key, field in model.model_fields.items():
        inner = section_model(model, key)
        if inner and not {key, prefix + key} & NOT_REPEATED:
            yield from key_rows(inner, f"{prefix}{key}{'[]' * (typing.get_origin(field.annotation) is tuple)}.")
        elif field.description and key != "sync_gains":
            yield f"| `{prefix}{key}` | {_default(key, field)} | {field.description} |"


def alarm_rows():
    """Causes that have the same ladder share a row."""
    causes = defaultdict(list)
    for cause, (ladder, *_) in RESPONSES.items():
        steps = ", ".join(STEPS[step] for step in ladder.steps)
        steps += "; if PX4's gains have little margin, land" * ladder.lands_if_px4_marginal
        steps += "; at lift-off, stop the rotors" * ladder.stops_at_lift_off
        by_px4 = ladder.steps[-1] in (Action.HAND_OVER, Action.PX4_LAND)
        causes[steps, STEPS[ladder.on_direct if by_px4 else ladder.steps[-1]]].append(f"`{cause}`")
    yield "| Steps | Last step on route `direct` | [Causes](troubleshooting.md) |\n|---|---|---|"
    for (steps, last), names in causes.items():
        yield f"| {steps} | {last} | {', '.join(names)} |"


def cure_rows():
    yield "| `cause` | What has happened | What to do |\n|---|---|---|"
    for cause, (_, trigger, _, cure) in sorted(RESPONSES.items()):
        cells = (f"{text[0].upper()}{text[1:]}." for text in (trigger, cure or "the summary's `reason` says more"))
        yield f"| `{cause}` | {' | '.join(cells)} |"


TABLES = {model.__name__.lower(): "\n".join(key_rows(model)) for model in (Mission, Vehicle, Scenario, Script)}
TABLES |= {"alarms": "\n".join(alarm_rows()), "cures": "\n".join(cure_rows())} | FIGURES
PAGES = [Path(__file__).parents[1] / "README.md", *sorted(Path(__file__).parent.glob("*.md"))]


def with_tables(page):
    """Each stands between a line `<!-- tables.py: NAME -->` and a line `<!-- end -->`."""
    between = r"(?s)(<!-- tables\.py: ([\w-]+) -->\n).*?(<!-- end -->)"
    return re.sub(between, lambda found: f"{found[1]}\n{TABLES[found[2]]}\n\n{found[3]}", page)


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(with_tables(path.read_text()))
