"""Sections 5.2 and 5.3: the piloted tests, Figs. 16, 17 and 20, with a script for the pilot."""

from dataclasses import replace
from typing import Any

import numpy as np

from coaxial_ctrl.control.differentiator import Differentiator
from coaxial_ctrl.experiments.headless import Result, run
from coaxial_ctrl.experiments.paper.claims import Claim, Experiment
from coaxial_ctrl.launch.configuration import Configuration, with_settings
from coaxial_ctrl.mission.script import load_script
from coaxial_ctrl.reports.figures import new_figure
from coaxial_ctrl.reports.logs import Array
from coaxial_ctrl.signals import Law
from sim_bridge.physics.noise import generator


def _both_laws(config: Configuration, script: str) -> dict[str, Result]:
    return {law.upper(): run(replace(config, law=law), load_script(script), trace=True) for law in (Law.NDI, Law.INDI)}


def _piloted(result: Result, name: str) -> Array:
    return result.trace[name][result.trace["scored"] > 0]


def _roll_figure(flights: dict[str, Result]) -> Any:
    figure, (moment, angle, rate) = new_figure(1, 3, height=3)
    for name, result in flights.items():
        time_s = _piloted(result, "time_s")
        time_s = time_s - time_s[:1]
        moment.plot(time_s, _piloted(result, "moment_body_n_m")[:, 0], label=name)
        angle.plot(time_s, np.degrees(_piloted(result, "roll_pitch_rad")[:, 0]))
        rate.plot(time_s, np.degrees(_piloted(result, "rates_body_rad_s")[:, 0]))
    for plot, title in ((moment, "wanted roll moment (N m)"), (angle, "roll (deg)"), (rate, "roll rate (deg/s)")):
        plot.set(title=title, xlabel="time (s)")
    moment.legend()
    return figure


def misaligned_swashplate(calm: Configuration) -> Experiment:
    flights = _both_laws(with_settings(calm, {"swashplate_offset_deg": [0, 1]}), "level")
    ndi_deg, indi_deg = (abs(np.degrees(_piloted(r, "roll_pitch_rad")[-400:, 0].mean())) for r in flights.values())
    claims = [
        Claim("NDI is left with a steady roll error", "obvious; 25% of the stick", f"{ndi_deg:.2f} deg", ndi_deg > 1),
        Claim("INDI is left with none", "none", f"{indi_deg:.2f} deg", indi_deg < 0.2),
    ]
    method = (
        "Calm air, sticks centred, the swashplate 1 degree off in roll, headless. "
        "The error is the mean of the last 2 s."
    )
    return Experiment("Figs. 16 and 17", method, claims, [_roll_figure(flights)])


def differentiator(calm: Configuration) -> Experiment:
    figure, axes = new_figure(1, 2, height=3)
    claims, noise_rad_s, tone_rad_s = [], calm.scenario.sensors.gyro_noise_rad_s, 2 * np.pi * 1.5
    for plot, period_s, paper_s in zip(axes, (0.005, 0.004), (0.025, 0.02), strict=True):
        time_s = np.arange(0, 20, period_s)
        rates = 0.3 * np.sin(tone_rad_s * time_s) + generator(calm.seed, "gyro").normal(0, noise_rad_s, len(time_s))
        slope = Differentiator(11)
        raw, smooth = (
            np.diff(rates, prepend=0) / period_s,
            np.array([slope.update(t, r, 0, 0)[0] for t, r in zip(time_s, rates, strict=True)]),
        )
        tones = np.column_stack([np.cos(tone_rad_s * time_s), np.sin(tone_rad_s * time_s)])[20:]
        (_, raw_squares, *_), (weights, smooth_squares, *_) = (
            np.linalg.lstsq(tones, y[20:], rcond=None) for y in (raw, smooth)
        )
        delay_s, less = (np.arctan2(weights[1], weights[0]) / tone_rad_s, np.sqrt(raw_squares[0] / smooth_squares[0]))
        at = f"at {period_s * 1000:g} ms"
        claims += [
            Claim(
                f"The differentiator's delay {at}", f"{paper_s} s", f"{delay_s:.4f} s", abs(delay_s - paper_s) < 0.001
            ),
            Claim(
                f"It greatly reduces the noise {at}",
                "greatly",
                f"{less:.1f} times less than a plain difference",
                less > 3,
            ),
        ]
        plot.plot(time_s, raw, color="#999999", linewidth=0.6, label="plain difference")
        plot.plot(time_s, smooth, label="11 points")
        plot.set(title=f"Fig. 17 (e), sampled {at}", xlabel="time (s)", ylabel="rad/s2", xlim=(1, 3))
    axes[0].legend(loc="lower left")
    method = (
        "A 1.5 Hz roll with the reference gyro's noise. Delay and noise come from a least-squares fit of that tone."
    )
    return Experiment("Fig. 17 (e)", method, claims, [figure])


def injected_moment(calm: Configuration) -> Experiment:
    flights = _both_laws(calm, "roll-moment")
    ndi_deg, indi_deg = (np.degrees(np.abs(_piloted(r, "roll_pitch_rad")[:, 0]).max()) for r in flights.values())
    _, push, *_ = load_script("roll-moment").steps
    answer_n_m = _piloted(flights["INDI"], "moment_body_n_m")[600:790, 0].mean()  # the last second of the first push
    pushed_n_m = push.moment_n_m[0]
    claims = [
        Claim(
            "The increments build up to cancel the moment",
            "they do",
            f"{answer_n_m:.4f} N m against {pushed_n_m}",
            abs(answer_n_m + pushed_n_m) < 0.05 * pushed_n_m,
        ),
        Claim(
            "The attitude moves only slightly",
            "slightly",
            f"at most {indi_deg:.1f} deg; NDI {ndi_deg:.1f} deg",
            indi_deg < 3,
        ),
    ]
    method = (
        "Calm air, sticks centred, headless. "
        f"A roll moment of {pushed_n_m} N m is added after the controller for 2 s each way."
    )
    return Experiment("Fig. 20", method, claims, [_roll_figure(flights)])
