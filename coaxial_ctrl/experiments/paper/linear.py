"""Section 4.1: Table 1 and Figs. 5-8."""

from dataclasses import replace

import numpy as np

from coaxial_ctrl.experiments.loop_plots import frequency_plots, root_locus, unit_circle
from coaxial_ctrl.experiments.paper.claims import Claim, Experiment
from coaxial_ctrl.experiments.siso import PaperSystem, stable_range
from coaxial_ctrl.reports.figures import COLOURS, blank_figure, new_figure

TABLE_1_SYSTEM = PaperSystem(delay_samples=5, period_s=0.02, plant_pole_1_s=0.5, gain_1_s=11)
# k_delta: gain margin in dB and its rad/s, phase margin in degrees and its rad/s, upper open-loop poles
TABLE_1 = {
    0.10: (8.28, 14.7, 24.6, 9.37, (0.848 + 0.120j, 0.062 + 0.556j, -0.406 + 0.233j, 1)),
    0.15: (2.79, 15.0, 11.6, 13.3, (0.883 + 0.198j, 0.059 + 0.603j, -0.437 + 0.246j, 1)),
    0.20: (-2.76, 15.2, -10.9, 16.5, (0.909 + 0.242j, 0.056 + 0.638j, -0.460 + 0.255j, 1)),
}


def table_1() -> Experiment:
    claims, loops = [], {k_delta: TABLE_1_SYSTEM.loop(k_delta) for k_delta in TABLE_1}
    for k_delta, (gain_db, gain_at, phase_deg, phase_at, poles) in TABLE_1.items():
        found, ours = loops[k_delta].margins(), loops[k_delta].open_poles()
        nearest = [ours[np.argmin(np.abs(ours - pole))] for pole in poles]
        claims += [
            Claim(
                f"Margins at k_delta {k_delta}",
                f"{gain_db} dB at {gain_at} rad/s, {phase_deg} deg at {phase_at} rad/s",
                f"{found.gain_margin_db:.2f} dB at {found.gain_margin_rad_s:.1f} rad/s, "
                f"{found.phase_margin_deg:.1f} deg at {found.phase_margin_rad_s:.2f} rad/s",
                abs(found.gain_margin_db - gain_db) <= 0.02 and abs(found.phase_margin_deg - phase_deg) <= 0.1,
            ),
            Claim(
                f"Open-loop poles at k_delta {k_delta}",
                ", ".join(f"{complex(pole):.3f}" for pole in poles),
                ", ".join(f"{pole:.3f}" for pole in nearest),
                bool(np.abs(np.subtract(nearest, poles)).max() <= 0.001),
            ),
        ]
    stable = [loop.stable() for loop in loops.values()]
    low, high = stable_range(TABLE_1_SYSTEM.loop) or (0, 0)
    ours_range = f"stable from {low:.4f} to {high:.4f}"
    claims.append(
        Claim(
            "Figs. 7, 8: stability", "stable at 0.10 and 0.15, not at 0.20", ours_range, stable == [True, True, False]
        )
    )
    figure = blank_figure(4.4)
    frequency_plots(figure, {f"k_delta {k_delta}": loop for k_delta, loop in loops.items()})
    method = "Eq. 28 with m = 5, T = 0.02, f = 0.5 and k = 11. To hold: within 0.02 dB, 0.1 degree and 0.001."
    return Experiment("Table 1, Figs. 7 and 8", method, claims, [figure])


def _highest(system: PaperSystem) -> float:
    return (stable_range(system.loop) or (0, 0))[1]


def root_loci() -> Experiment:
    marked = (0.05, 0.10, 0.15, 0.20)
    systems = [PaperSystem(m, period_s, 0.5, 5) for m, period_s in ((3, 0.03), (5, 0.02), (10, 0.01))]
    fig_5, axes = new_figure(1, 3, height=3.6)
    for plot, system in zip(axes, systems, strict=True):
        unit_circle(plot)
        root_locus(plot, system.loop, marked)
        plot.set_title(f"Fig. 5: m = {system.delay_samples}, T = {system.period_s}")
    fig_5.legend(*axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    stable = [[system.loop(k_delta).stable() for k_delta in marked] for system in systems]
    limits = ", ".join(f"{_highest(system):.3f}" for system in systems)
    claims = [
        Claim(
            "Without IGM the loop is unstable",
            "unstable at k_delta 1",
            f"stable only up to {limits}",
            not any(s.loop(1).stable() for s in systems),
        ),
        Claim(
            "A longer differentiator narrows the range",
            "m = 3: stable at all four marks; m = 10: not at 0.15, 0.20",
            f"stable up to {limits} for m = 3, 5, 10",
            all(stable[0]) and stable[2] == [True, True, False, False],
        ),
    ]

    fig_6, axes = new_figure(1, 3, height=3.6)
    varied = (
        ("T", "period_s", (0.01, 0.02, 0.03)),
        ("f", "plant_pole_1_s", (-2, 0.5, 3)),
        ("k", "gain_1_s", (2, 5, 11)),
    )
    for plot, (symbol, name, values) in zip(axes, varied, strict=True):
        variants = [replace(systems[1], **{name: value}) for value in values]  # type: ignore[arg-type]
        unit_circle(plot)
        for system, value, colour in zip(variants, values, COLOURS, strict=False):
            root_locus(plot, system.loop, color=colour, label=f"{symbol} = {value}")
        plot.set(title=f"Fig. 6: over {symbol}", xlim=(0.5, 1.2), ylim=(-0.5, 0.5))
        plot.legend(markerscale=6, loc="center left")
        widths = [high - low for low, high in (stable_range(system.loop) or (0, 0) for system in variants)]
        ours = ", ".join(f"{width:.3f} at {symbol} = {value}" for width, value in zip(widths, values, strict=True))
        claims.append(
            Claim(
                f"A smaller {symbol} widens the stable range",
                "wider",
                f"width {ours}",
                widths[0] > widths[1] > widths[2],
            )
        )
    method = (
        "Closed-loop poles of Eq. 27 for k_delta from 0.001 to 1. The text gives no values for Fig. 6; these are ours."
    )
    return Experiment("Figs. 5 and 6", method, claims, [fig_5, fig_6])
