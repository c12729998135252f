"""coaxial report"""

from pathlib import Path
from typing import Annotated

import typer

from coaxial_base.errors import InputError
from coaxial_ctrl.cli.output import show


def report(
    flights: Annotated[
        list[Path], typer.Argument(metavar="FLIGHT", help="Flight folders. Several are laid over each other.")
    ],
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .html page, or a .png of the tracks alone.")
    ] = None,
    each: Annotated[bool, typer.Option("--each", help="Write report.html into each folder instead.")] = False,
) -> None:
    """Write an offline HTML page about one flight, or about several overlaid.

    \b
    coaxial report flights/20260101-120000-square-indi
    coaxial report flights/*-square-* --out comparison.html
    """
    from coaxial_ctrl.reports import report as pages
    from coaxial_ctrl.reports.figures import save
    from coaxial_ctrl.reports.flight_view import views
    from coaxial_ctrl.reports.logs import Log
    from coaxial_ctrl.reports.track_plot import track_figure

    if each and out:
        raise InputError("--each writes a page into each folder, so it takes no --out. Drop one of them.")
    if out and out.suffix.lower() not in (".html", ".htm", ".png", ".svg", ".pdf"):
        raise InputError(f"{out}: is neither a page nor a picture. Name a .html or a .png file.")
    for group in [[flight] for flight in flights] if each else [flights]:
        logs = [Log(flight) for flight in group]
        path = out or (logs[0].path.with_name("report.html") if len(logs) == 1 else Path("comparison.html"))
        if path.suffix.lower().startswith(".htm"):
            pages.report(logs).write(path)
        else:
            save(track_figure(views(logs)), path)
        show(str(path))
