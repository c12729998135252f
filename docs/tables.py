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
from coaxial_ctrl.phases import MEANINGS, TRANSITIONS
from coaxial_ctrl.safety.alarms import RESPONSES
from coaxial_ctrl.safety.response import Doubt, Need, Step
from coaxial_ctrl.safety.supervisor import Situation, steps_for
from coaxial_ctrl.safety.watchdogs import WATCHES

NOT_REPEATED = {"counterclockwise_motor", "wiring.servos", "sync_gains", "keep_out", "polygon", "centre"}
NOT_REPEATED |= {"start_actions", "ground_actions", "end_actions", "look_at"}
IN_EVERY_FILE = {"version", "name"}
STEPS = {
    Step.CARRY_ON: "a warning",
    Step.RETURN: "we return",
    Step.LAND: "we land",
    Step.PX4_HOLD: "PX4 holds",
    Step.PX4_LAND: "PX4 lands",
    Step.STOP_ROTORS: "the rotors stop",
    Step.GO_SILENT: "we go silent",
}
# The table of alarms has a column for each.
FLIGHTS = {
    "`action: land`": ("land", Situation()),
    "`return`": ("return", Situation()),
    "`hold`": ("hold", Situation()),
    "PX4 has little margin": ("land", Situation(px4_marginal=True)),
    "PX4 has only a guess": ("land", Situation(px4_untuned=True)),
    "Route `direct`": ("land", Situation(px4_steers=False)),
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
        if key in IN_EVERY_FILE and not prefix:
            continue
        inner = section_model(model, key)
        if inner and not {key, prefix + key} & NOT_REPEATED:
            yield from key_rows(inner, f"{prefix}{key}{'[]' * (typing.get_origin(field.annotation) is tuple)}.")
        elif field.description and key != "sync_gains":
            yield f"| `{prefix}{key}` | {_default(key, field)} | {field.description} |"


def phase_rows():
    watched = set().union(*(watch.phases for watch in WATCHES.values()))
    usual = [watch.name for watch in WATCHES.values() if watch.phases == watched]
    unwatched = " and ".join(f"**{phase}**" for phase in TRANSITIONS if phase not in watched)
    yield f"The watchdogs on {', '.join(usual[:-1])} and {usual[-1]} run in every phase but {unwatched}.\n"
    yield "| Phase | What happens | Next | Other watchdogs |\n|---|---|---|---|"
    for phase, exits in TRANSITIONS.items():
        onward = "; ".join(f"{event}: **{after}**" for event, after in exits.items())
        watching = ", ".join(each.name for each in WATCHES.values() if phase in each.phases and each.name not in usual)
        yield f"| **{phase}** | {MEANINGS[phase]} | {onward} | {watching} |"


def _answer(urgency, action, situation):
    step = Step.CARRY_ON if urgency.need is Need.NOTHING else steps_for(*urgency[:2], action, situation)[0]
    return "we let go" if urgency.doubt is Doubt.COMMAND and situation.px4_steers else STEPS[step]


def alarm_rows():
    """As the supervisor answers them. Causes that have the same answers share a row."""
    causes = defaultdict(list)
    for cause, (urgency, *_) in RESPONSES.items():
        answers = " | ".join(_answer(urgency, *flight) for flight in FLIGHTS.values())
        causes[answers].append(f"`{cause}`" + "†" * urgency.stops_if_low)
    yield f"| [Causes](troubleshooting.md) | {' | '.join(FLIGHTS)} |\n|{'---|' * (1 + len(FLIGHTS))}"
    for answers, names in causes.items():
        yield f"| {', '.join(names)} | {answers} |"


def cure_rows():
    yield "| `cause` | What has happened | What to do |\n|---|---|---|"
    for cause, (_, trigger, _, cure, _) in sorted(RESPONSES.items()):
        cells = (f"{text[0].upper()}{text[1:]}." for text in (trigger, cure or "see `reason`"))
        yield f"| `{cause}` | {' | '.join(cells)} |"


TABLES = {model.__name__.lower(): "\n".join(key_rows(model)) for model in (Mission, Vehicle, Scenario, Script)}
TABLES |= {
    "phases": "\n".join(phase_rows()),
    "alarms": "\n".join(alarm_rows()),
    "cures": "\n".join(cure_rows()),
} | FIGURES
PAGES = [Path(__file__).parents[1] / "README.md", *sorted(Path(__file__).parent.glob("*.md"))]


def with_tables(page):
    """Each stands between a line `<!-- tables.py: NAME -->` and a line `<!-- end -->`."""
    between = r"(?s)(<!-- tables\.py: ([\w-]+) -->\n).*?(<!-- end -->)"
    return re.sub(between, lambda found: f"{found[1]}\n{TABLES[found[2]]}\n\n{found[3]}", page)


if __name__ == "__main__":
    for path in PAGES:
        path.write_text(with_tables(path.read_text()))
