"""Every experiment, and the page."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from coaxial_ctrl.experiments.paper import hover, linear, maps, wind
from coaxial_ctrl.experiments.paper.claims import Experiment
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.reports.page import Page


def experiments(quick: bool, px4: Path | None) -> list[Callable[[], Experiment]]:
    windy = load_configuration(scenario="paper-wind", settings={"feed_forward": False})
    calm = load_configuration()
    return [
        linear.root_loci,
        linear.table_1,
        *(partial(work, windy, quick) for work in (maps.delay_map, maps.effectiveness_map, maps.gain_map)),
        *(partial(wind.wind_comparison, windy, where) for where in dict.fromkeys([None, px4])),
        *(partial(work, calm) for work in (hover.misaligned_swashplate, hover.differentiator, hover.injected_moment)),
    ]


def page_of(done: list[Experiment], quick: bool) -> Page:
    page = Page("The paper, reproduced")
    claims = [claim for experiment in done for claim in experiment.claims]
    page.text(
        "Liu, Zhang, Zhang and Chen: "
        '"Incremental Control System Design and Flight Tests of a Micro-Coaxial Rotor UAV". '
        f"{sum(claim.holds for claim in claims)} of {len(claims)} claims hold in this "
        f"run{', on coarse grids' * quick}. "
        "The paper gives no vehicle data, so every flight here is of an assumed vehicle, in simulation. "
        "The paper's side is taken from its text and its table; its plots are not shown."
    )
    for experiment in done:
        page.heading(experiment.title)
        page.text(experiment.method)
        page.table(
            ["Claim", "The paper", "This run", "Verdict"],
            [[c.text, c.paper, c.ours, c.verdict] for c in experiment.claims],
        )
        for claim in experiment.claims:
            if not claim.holds and claim.if_not:
                page.text(f'Why "{claim.text}" does not hold: {claim.if_not}')
        for figure in experiment.figures:
            page.figure(figure, experiment.title)
    return page
