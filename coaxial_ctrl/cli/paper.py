"""coaxial paper"""

from pathlib import Path
from typing import Annotated

import typer

from coaxial_base.errors import InputError
from coaxial_ctrl.cli import options as o
from coaxial_ctrl.cli.output import print_json, progress_bar, show, table, tell


def paper(
    quick: Annotated[bool, typer.Option("--quick", help="Coarser grids for Figs. 9-11.")] = False,
    px4: o.Px4 = None,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The page to write.")] = Path("paper.html"),
    json: o.Json = False,
) -> None:
    """Compute the paper's results again, and write one page with a verdict on each claim.

    \b
    coaxial paper --quick
    coaxial paper --px4 /opt/px4
    """
    from coaxial_ctrl.experiments.paper.run import experiments, page_of
    from sim_bridge.transports.px4_process import find_px4

    if out.is_dir() or not out.parent.is_dir():
        raise InputError(f"{out}: cannot be written. Name a .html file in a folder that exists.")
    if px4:
        find_px4(px4)
    todo, done = experiments(quick, px4), []
    with progress_bar("experiments", len(todo)) as progress:
        for experiment in todo:
            done.append(experiment())
            progress(len(done))
    page_of(done, quick).write(out)
    claims = [(experiment.title, claim) for experiment in done for claim in experiment.claims]
    (tell if json else show)(f"{table((claim.verdict, title, claim.text) for title, claim in claims)}\n\n{out}")
    if json:
        listed = [
            {"figure": t, "claim": c.text, "paper": c.paper, "ours": c.ours, "holds": bool(c.holds)} for t, c in claims
        ]
        print_json({"page": str(out), "claims": listed})
