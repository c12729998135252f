"""Section 4.2: the three parameter maps, Figs. 9-11."""

from typing import Any

import numpy as np

from coaxial_ctrl.experiments.paper.claims import Claim, Experiment
from coaxial_ctrl.experiments.sweep import Axis, Sweep
from coaxial_ctrl.launch.configuration import Configuration
from coaxial_ctrl.mission.script import Script, load_script
from coaxial_ctrl.reports.figures import heat_map, new_figure
from coaxial_ctrl.reports.logs import Array

_K_DELTAS = [0.003, 0.005, 0.01, 0.015, 0.02, 0.03, 0.04, 0.06, 0.08, 0.1, 0.15, 0.2, 0.3, 0.6]
_QUICK_K_DELTAS = [0.005, 0.02, 0.04, 0.08, 0.3]
_CALM_DEG_S = 25.0  # a limit cycle can hold the track and still shake the vehicle apart
_LOWER_BOUND = (
    "k_delta sets the bandwidth of the increment, k_delta / T. It must stay above that of the loops outside it, "
    "which the paper's unknown gains may have allowed at a lower value than ours do."
)


def _map(
    config: Configuration, axis: Axis, quick: bool, metric: str, script: Script | None
) -> tuple[Array, Array, Array]:
    """The k_delta values, and the metric and the rate RMS as [k_delta, value]; NaN where it did not complete."""
    k_deltas = _QUICK_K_DELTAS if quick else _K_DELTAS
    results = list(Sweep(config, [Axis("k_delta", k_deltas), axis], script).results())
    values, rates = (
        np.reshape([getattr(r, name) if r.outcome == "completed" else np.nan for r in results], (len(k_deltas), -1))
        for name in (metric, "rate_rms_deg_s")
    )
    return np.array(k_deltas), values, rates


def _figure(name: str, ticks: list[Any], k_deltas: Array, values: Array, label: str) -> Any:
    figure, (axes,) = new_figure(height=4.2)
    heat_map(axes, (name, ticks), ("k_delta", k_deltas.tolist()), values, label)
    return figure


def _hundredths(k_deltas: Array) -> Any:
    return (k_deltas >= 0.01) & (k_deltas < 0.1)


def _span(values: list[Any], good: Any) -> str:
    chosen = np.array(values)[good]
    return f"{chosen.min():g} to {chosen.max():g}" if chosen.size else "none"


def delay_map(config: Configuration, quick: bool) -> Experiment:
    extra = [0.0, 4.0, 7.0, 12.0, 20.0] if quick else [0.0, 2, 4, 6, 7, 8, 10, 12, 14, 16, 20, 24]
    delays_s = [round(0.025 + 0.005 * samples, 3) for samples in extra]
    k_deltas, errors, rates = _map(config, Axis("differentiator_extra_delay_samples", extra), quick, "d_ave_m", None)
    good = (errors < 2) & (rates < _CALM_DEG_S)
    margins_s = np.where(good, delays_s, 0).max(axis=1)
    best_s, large_s = margins_s[_hundredths(k_deltas)].max(), margins_s[k_deltas >= 0.1].max()
    claims = [
        Claim(
            "With k_delta of order 0.01 the loop stands a delay of 0.06 s",
            "about 0.06 s",
            f"up to {best_s:.3f} s",
            best_s >= 0.06,
            "The servo's lag and the link use up part of the margin.",
        ),
        Claim(
            "The margin is about that size, not far more",
            "about 0.06 s",
            f"{best_s:.3f} s",
            0.045 <= best_s <= 0.08,
            "The margin depends on the vehicle and its gains, which the paper does not give. Ours is assumed.",
        ),
        Claim("With k_delta of order 0.1 the margin shrinks", "smaller", f"up to {large_s:.3f} s", large_s < best_s),
        Claim(
            "With k_delta of order 0.001 control fails",
            "d_ave rises sharply",
            f"{good[k_deltas < 0.01].sum()} of {good[k_deltas < 0.01].size} flights track",
            not good[k_deltas < 0.01].any(),
        ),
    ]
    method = (
        "The square in the paper's wind, headless, without feed-forward. "
        "The 11-point differentiator gives 0.025 s, and the rest "
        "is added to the angular acceleration alone. "
        f"A flight tracks if d_ave is under 2 m and the body rates' RMS under {_CALM_DEG_S:g} deg/s."
    )
    return Experiment(
        "Fig. 9",
        method,
        claims,
        [_figure("delay of the angular acceleration (s)", delays_s, k_deltas, errors, "d_ave (m)")],
    )


_HOVER = (
    "Sticks centred for 8 s in the paper's wind, headless. A_ave is Eq. 31. "
    "The text does not say what disturbed its hover. "
    "The automatic take-off and landing must succeed too."
)


def effectiveness_map(config: Configuration, quick: bool) -> Experiment:
    zetas = [0.2, 0.5, 0.8, 1.4] if quick else [0.2, 0.3, 0.4, 0.6, 0.8, 1.0, 1.2, 1.4, 1.6, 2.0]
    k_deltas, angles, _ = _map(config, Axis("moment_scale", zetas), quick, "a_ave_deg", load_script("level"))
    any_gain, small_gain = (angles < 1).any(axis=0), (angles[_hundredths(k_deltas)] < 5).any(axis=0)
    zeta = np.array(zetas)
    weak = (
        "With little moment left, our assumed swashplate saturates against the wind's drag moment, whatever k_delta is."
    )
    claims = [
        Claim(
            "Some k_delta keeps A_ave under 1 degree",
            "for zeta 0.2 to 1.4",
            f"for zeta {_span(zetas, any_gain)}",
            bool(np.all(any_gain, where=zeta <= 1.4)),
            weak,
        ),
        Claim(
            "A k_delta of order 0.01 hovers stably",
            "for zeta 0.8 to 1.4",
            f"for zeta {_span(zetas, small_gain)}",
            bool(np.all(small_gain, where=(zeta >= 0.8) & (zeta <= 1.4))),
            _LOWER_BOUND,
        ),
    ]
    return Experiment("Fig. 10", _HOVER, claims, [_figure("zeta", zetas, k_deltas, angles, "A_ave (deg)")])


def gain_map(config: Configuration, quick: bool) -> Experiment:
    gains = [2.0, 4.0, 8.0, 16.0] if quick else [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 8.0, 10.0, 14.0, 20.0]
    k_deltas, angles, _ = _map(config, Axis("k3", gains), quick, "a_ave_deg", load_script("level"))
    wanted = (np.array(gains) >= 4) & (np.array(gains) <= 8)
    rows = (angles[:, wanted] < 1).all(axis=1)
    ours = f"under 1 degree across that range for k_delta {_span(k_deltas.tolist(), rows)}"
    claim = Claim(
        "One k_delta of order 0.01 serves k3 from 4 to 8",
        "stable",
        ours,
        bool(np.any(rows & _hundredths(k_deltas))),
        _LOWER_BOUND,
    )
    return Experiment("Fig. 11", _HOVER, [claim], [_figure("k3 (1/s)", gains, k_deltas, angles, "A_ave (deg)")])
