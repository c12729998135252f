"""Write the manual's tables of keys and alarms from the code: `python docs/tables.py`. A test holds the pages to it."""

import json
import re
import typing
from pathlib import Path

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


def key_rows(model, prefix=""):
    if not prefix:
        yield "| Key | Default | Meaning |\n|---|---|---|"
    for key, field in model.model_fields.items():
        inner = section_model(model, key)
        if inner and not {key, prefix + key} & NOT_REPEATED:
            yield from key_rows(inner, f"{prefix}{key}{'[]' * (typing.get_origin(field.annotation) is tuple)}.")
        elif field.description and key != "sync_gains":
            unset = field.default is None or isinstance(field.default, Model)
            default = "none" if unset else json.dumps(field.default, default=str).strip('"')
            yield f"| `{prefix}{key}` | {'' if field.is_required() else default} | {field.description} |"


def alarm_rows():
    yield "| `cause` | Trigger | Steps | Last step on route `direct` |\n|---|---|---|---|"
    for cause, (ladder, trigger, _, _) in RESPONSES.items():
        steps = (
            ", ".join(STEPS[step] for step in ladder.steps)
            + "; at lift-off, stop the rotors" * ladder.stops_at_lift_off
        )
        by_px4 = ladder.steps[-1] in (Action.HAND_OVER, Action.PX4_LAND)
        yield f"| `{cause}` | {trigger} | {steps} | {STEPS[ladder.on_direct if by_px4 else ladder.steps[-1]]} |"


TABLES = {model.__name__.lower(): "\n".join(key_rows(model)) for model in (Mission, Vehicle, Scenario, Script)}
TABLES["alarms"] = "\n".join(alarm_rows())


def with_tables(page):
    """Each table follows a line `<!-- tables.py: NAME -->` and an empty one."""
    return re.sub(r"(<!-- tables\.py: (\w+) -->\n\n)(?:\|.*\n)*", lambda m: f"{m[1]}{TABLES[m[2]]}\n", page)


if __name__ == "__main__":
    for path in Path(__file__).parent.glob("*.md"):
        path.write_text(with_tables(path.read_text()))
