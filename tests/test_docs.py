"""The manual says what the code does."""

import json
import pkgutil
import re
import shlex
import typing
from pathlib import Path

import pytest
import typer
from support import ROOT, coaxial_json

import coaxial_ctrl
from coaxial_base.files.schema import Model, section_model
from coaxial_base.scenario import Scenario
from coaxial_base.vehicle import Vehicle
from coaxial_ctrl.cli.app import app
from coaxial_ctrl.mission.model import Mission
from coaxial_ctrl.mission.script import Script
from coaxial_ctrl.record.summary import Summary
from coaxial_ctrl.safety.alarms import RESPONSES, Action

PAGES = {path: path.read_text() for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}
DOCS = {path.stem: text for path, text in PAGES.items()}
NOT_REPEATED = ("counterclockwise_motor", "wiring.servos", "sync_gains", "keep_out", "polygon", "centre")


def key_rows(model, prefix=""):
    for key, field in model.model_fields.items():
        inner = section_model(model, key)
        if field.description and key != "sync_gains" and not (inner and not {key, prefix + key} & set(NOT_REPEATED)):
            default = (
                "none"
                if field.default is None or isinstance(field.default, Model)
                else json.dumps(field.default, default=str).strip('"')
            )
            yield f"| `{prefix}{key}` | {'' if field.is_required() else default} | {field.description} |"
        if inner and not {key, prefix + key} & set(NOT_REPEATED):
            yield from key_rows(inner, f"{prefix}{key}{'[]' * (typing.get_origin(field.annotation) is tuple)}.")


@pytest.mark.parametrize("model", [Mission, Vehicle, Scenario, Script])
def test_the_file_reference_has_every_key(model):
    assert [row for row in key_rows(model) if row not in DOCS["files"]] == []


def test_the_summary_fields_are_explained():
    assert [name for name in Summary.__annotations__ if f"`{name}`" not in DOCS["logs"]] == []


def alarm_rows():
    words = {
        Action.REPORT: "reported at the end",
        Action.LAND: "we land",
        Action.HAND_OVER: "`safety.action`",
        Action.PX4_LAND: "PX4 lands",
        Action.STOP_ROTORS: "rotors stop",
        Action.GO_SILENT: "we go silent",
    }
    for cause, (actions, _, _) in RESPONSES.items():
        yield cause, f"| {words[actions.on_rate]} | {words[actions.on_direct]} |"


def test_the_table_of_alarms_is_the_codes():
    rows = [line for line in DOCS["safety"].splitlines() if line.startswith("| `")]
    for cause, actions in alarm_rows():
        (row,) = (row for row in rows if f"`{cause}`" in row.split("|")[1])
        assert row.endswith(actions)


def test_every_named_function_exists():
    names = re.findall(r"\| `((?:coaxial_ctrl|sim_bridge)\.[\w.]+)` \|\n", DOCS["control"])
    assert len(names) > 15
    assert all(callable(pkgutil.resolve_name(name)) for name in names)


def test_every_command_shown_parses():
    commands = typer.main.get_command(app).commands
    texts = [*PAGES.values(), *(command.help for command in commands.values())]
    lines = [line for text in texts for line in re.findall(r"(?m)^ *coaxial (.*)", text)]
    assert len(lines) > 60
    for line in lines:
        name, *words = shlex.split(line, comments=True)
        words = words[: words.index(">")] if ">" in words else words
        assert commands[name].make_context(name, words).params, line


def test_the_examples_run(capsys):
    for program in re.findall(r"```python\n(.*?)```", DOCS["python"], re.DOTALL):
        exec(program)
    assert capsys.readouterr().out.count("completed") == 4
    for text, count in zip(re.findall(r"```yaml\n(.*?)```", DOCS["files"], re.DOTALL), (2, 4), strict=False):
        Path("example.yaml").write_text(text)
        assert len(coaxial_json("check", "example.yaml")["waypoints"]) == count


def test_the_public_surface_is_named():
    assert [name for name in coaxial_ctrl.__all__ if f"`{name}`" not in DOCS["python"].split("\n\n")[1]] == []


def test_links_lead_somewhere():
    for path, text in PAGES.items():
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            linked = path.parent / target if target else path
            assert linked.exists(), (path, target)
            if anchor:
                headings = re.findall(r"(?m)^#+ (.*)", linked.read_text())
                assert anchor in [heading.lower().replace(" ", "-") for heading in headings], (path, anchor)
