"""coaxial schema"""

import json
from enum import StrEnum
from typing import Annotated

import typer


class Kind(StrEnum):
    MISSION = "mission"
    VEHICLE = "vehicle"
    SCENARIO = "scenario"
    SCRIPT = "script"


def schema_text(kind: Kind) -> str:
    from coaxial_base.scenario import Scenario
    from coaxial_base.vehicle import Vehicle
    from coaxial_ctrl.mission.model import Mission
    from coaxial_ctrl.mission.script import Script

    model = {Kind.MISSION: Mission, Kind.VEHICLE: Vehicle, Kind.SCENARIO: Scenario, Kind.SCRIPT: Script}[kind]
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return json.dumps(dialect | model.model_json_schema(), indent=1) + "\n"  # type: ignore[attr-defined]


def schema(kind: Annotated[Kind, typer.Argument(case_sensitive=False, help="The kind of file.")]) -> None:
    """Print a file format's JSON Schema, for completion in an editor.

    \b
    coaxial schema scenario > scenario.schema.json
    """
    print(schema_text(kind), end="")
