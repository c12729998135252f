"""The manual says what the code does."""

import json
import pkgutil
import re
import shlex
from pathlib import Path

import measure
import pytest
import typer
from figures import DATA
from support import coaxial, coaxial_json
from tables import PAGES as PATHS
from tables import TABLES, with_tables

import coaxial_ctrl
from coaxial_ctrl.cli.app import app
from coaxial_ctrl.record.summary import Summary

PAGES = {path: path.read_text() for path in PATHS}
DOCS = {path.stem: text for path, text in PAGES.items()}


@pytest.mark.parametrize("name", TABLES)
def test_each_table_is_that_of_the_code_or_of_the_data_file(name):
    """`python docs/tables.py` brings them up to date."""
    (page,) = (page for page in PAGES.values() if f"<!-- tables.py: {name} -->" in page)
    assert page == with_tables(page)


def test_the_data_file_has_every_part():
    assert DATA["parts"].keys() == measure.PARTS.keys()


def test_a_part_that_is_measured_again_leaves_the_others_and_their_commits(tmp_path):
    (data := tmp_path / "results.json").write_text(json.dumps(DATA))
    measure.record("faults", {"trials": 1}, {"commit": "new"}, DATA["autopilot"], data)
    assert json.loads(data.read_text()) == DATA | {
        "parts": DATA["parts"] | {"faults": {"trials": 1}},
        "measured": DATA["measured"] | {"faults": {"commit": "new"}},
    }


def test_no_page_names_a_commit_of_ours_but_those_of_the_data_file():
    px4s = {"83c4f4e580"}
    named = {
        word for text in PAGES.values() for word in re.findall(r"\b(?=\d*[a-f])(?=[a-f]*\d)[0-9a-f]{7,10}\b", text)
    }
    assert named - px4s <= {how["commit"] for how in DATA["measured"].values()}


@pytest.mark.slow
def test_the_tutorials_commands_print_what_it_shows(target):
    """Figures differ from machine to machine, so the words around them are compared."""

    def words(text):
        return re.sub(r"[-\d.%]*\d[-\d.%]*|\s+", "", text)

    steps = re.findall(r"```sh\n(coaxial .*?)\n```\n(?:\n```text\n(.*?)```)?", DOCS["tutorial"], re.DOTALL)
    steps = [(line.replace("DIR", str(target.px4)), shown) for line, shown in steps if target.px4 or "DIR" not in line]
    assert len(steps) >= 6 + bool(target.px4)
    for line, shown in steps:
        done = coaxial(
            *(
                found
                for word in shlex.split(line)[1:]
                for found in (sorted(Path().glob(word)) if "*" in word else [word])
            )
        )
        printed = done.stderr if shown.startswith("warning:") else done.stdout
        for row in shown.splitlines():
            assert words(row.removesuffix("...")) in words(printed), (line, row)


def test_the_summary_fields_are_explained():
    assert [name for name in Summary.__annotations__ if f"`{name}`" not in DOCS["logs"]] == []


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
