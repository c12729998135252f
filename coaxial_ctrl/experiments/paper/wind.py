"""Section 5.1: INDI against NDI in wind, Figs. 13-15, headless or on real PX4."""

import tempfile
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from coaxial_ctrl.experiments.headless import run
from coaxial_ctrl.experiments.paper.claims import Claim, Experiment
from coaxial_ctrl.experiments.parallel import in_order
from coaxial_ctrl.launch.configuration import Configuration, with_settings
from coaxial_ctrl.launch.fly import Options, fly
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.reports.figures import blank_figure
from coaxial_ctrl.reports.logs import Array, Log
from coaxial_ctrl.signals import Law


class _Flown(NamedTuple):
    outcome: str
    d_ave_m: float
    time_s: Array
    position_ned_m: Array
    pitch_rate_deg_s: Array

    @property
    def shaking_deg_s(self) -> float:
        """RMS of what the pitch rate does faster than any manoeuvre."""
        rates = self.pitch_rate_deg_s
        return float(np.std(rates - np.convolve(rates, np.ones(41) / 41, "same")))

    def __str__(self) -> str:
        error = f"d_ave {self.d_ave_m:.3f} m" if self.d_ave_m > 0 else "before the first leg"
        return error if self.outcome == "completed" else f"{self.outcome}, {error}"


def _fly(job: tuple[Configuration, Path | None]) -> _Flown:
    config, px4 = job
    if px4 is None:
        result = run(config, trace=True)
        time_s, position, rates = (result.trace[name] for name in ("time_s", "position_ned_m", "rates_body_rad_s"))
        return _Flown(result.outcome, result.d_ave_m, time_s, position, np.degrees(rates[:, 1]))
    with tempfile.TemporaryDirectory() as folder:
        summary = fly(config, Target(px4=px4), Options(Path(folder), allow_unstable=True))
        log = Log(Path(summary.log))
        states, truth = log.states(), log.topic("coaxial_truth")
    assert truth, "it flew in a simulation"
    outcome = f"{summary.outcome} ({summary.reason.partition(';')[0]})" if summary.reason else summary.outcome
    rates = np.degrees(states["rates_body_rad_s"][:, 1])
    return _Flown(outcome, summary.d_ave_m, states.time_s - states.time_s[0], truth["position_ned_m"], rates)


def wind_comparison(config: Configuration, px4: Path | None) -> Experiment:
    configs = {"NDI": replace(config, law=Law.NDI)}
    configs |= {f"INDI {k_delta}": with_settings(config, {"k_delta": k_delta}) for k_delta in (0.02, 0.08, 0.6)}
    flights = dict(zip(configs, in_order(_fly, [(s, px4) for s in configs.values()]), strict=True))
    ndi, slow, good, fast = flights.values()
    ratio = good.d_ave_m / ndi.d_ave_m
    claims = [
        Claim(
            "INDI's error is at most 58.3% of NDI's",
            "0.305 m against 0.523 m",
            f"{good} against {ndi}: {ratio:.1%}",
            good.outcome == "completed" and ratio <= 0.583,
        ),
        Claim(
            "k_delta 0.02 tracks worse than 0.08",
            "larger fluctuations",
            str(slow),
            slow.outcome != "completed" or slow.d_ave_m > good.d_ave_m,
        ),
        Claim(
            "k_delta 0.02 still completes the course",
            "it does",
            str(slow),
            slow.outcome == "completed",
            "With our gains 0.02 is at the lower end of the stable range; "
            "`coaxial stability --vehicle reference` gives it.",
        ),
        Claim(
            "k_delta 0.6 shakes the vehicle",
            "fierce vibration",
            f"{fast.shaking_deg_s:.1f} deg/s RMS of fast pitch rate, against {good.shaking_deg_s:.1f}",
            fast.shaking_deg_s > 3 * good.shaking_deg_s,
        ),
        Claim(
            "k_delta 0.6 still keeps to the track",
            "it does not diverge",
            str(fast),
            fast.outcome == "completed",
            "Our oscillation watchdog ends such a flight, and PX4 lands it."
            if px4
            else "The saturated limit cycle leaves too little control.",
        ),
    ]
    figure = blank_figure(5)
    axes = figure.subplot_mosaic([["track", "north"], ["track", "rate"]])
    for name, flight in flights.items():
        north_m, east_m, _ = flight.position_ned_m.T
        axes["track"].plot(east_m, north_m, label=name, zorder=3 if flight is good else 2)
        axes["north"].plot(flight.time_s, north_m, zorder=3 if flight is good else 2)
        axes["rate"].plot(flight.time_s, flight.pitch_rate_deg_s, linewidth=0.6, zorder=1 if flight is fast else 2)
    axes["track"].set(
        title="Fig. 13", xlabel="east (m)", ylabel="north (m)", aspect="equal", xlim=(-5, 25), ylim=(-5, 25)
    )
    axes["track"].legend(loc="center")
    axes["north"].set(title="Fig. 14", ylabel="north (m)", ylim=(-5, 25))
    axes["rate"].set(title="Fig. 15", xlabel="time (s)", ylabel="pitch rate (deg/s)", ylim=(-150, 150))
    where = "on real PX4" if px4 else "headless"
    method = (
        f"The square in the paper's wind, {where}, "
        "with feed-forward off as in the paper and the same gains for both laws."
    )
    return Experiment(f"Figs. 13-15, {where}", method, claims, [figure])
