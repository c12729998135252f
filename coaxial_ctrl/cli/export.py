"""coaxial export"""

import os
from pathlib import Path
from typing import Annotated

import typer

from coaxial_base.errors import InputError
from coaxial_ctrl.cli.output import show


def export(
    flight: Annotated[Path, typer.Argument(help="A flight's folder.")],
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .csv or a .mat file.")],
) -> None:
    """Write a flight as one table, with a row for each IMU sample.

    A cell is empty, or NaN, where its signal was not logged or not in use at that sample.

    \b
    coaxial export flights/20260101-120000-square-indi --out square.csv
    coaxial export flights/20260101-120000-square-indi --out square.mat
    """
    from coaxial_ctrl.reports.export import Table
    from coaxial_ctrl.reports.logs import Log
    from coaxial_ctrl.reports.table_files import WRITERS, write_table

    if out.suffix.lower() not in WRITERS:
        raise InputError(f"{out}: is no kind of table that is written. Name a {' or a '.join(WRITERS)} file.")
    log = Log(flight)
    if os.path.realpath(out) == os.path.realpath(log.path):
        raise InputError(f"{out}: is the log itself. Choose another --out.")
    write_table(Table(log), out)
    show(str(out))
