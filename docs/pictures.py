"""Draw the manual's pictures: `python docs/pictures.py`. With `--screens`, also those of the tutorial, in Chromium."""

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from figures import PARTS
from PIL import Image, ImageOps
from rich.console import Console

from coaxial_ctrl.cli.view_process import panel
from coaxial_ctrl.control.differentiator import Differentiator
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.launch.fly import Options, fly
from coaxial_ctrl.launch.targets import Target
from coaxial_ctrl.reports.figures import COLOURS, new_figure, save

FOLDER = Path(__file__).with_name("pictures")
DT_S = 0.005


def wind():
    figure, (plan, side) = new_figure(1, 2, height=3.4)
    figure.set_size_inches(9, 3.8)
    plan.get_gridspec().set_width_ratios([1, 1.7])
    corners_m = np.array([(0, 0), (20, 0), (20, 20), (0, 20), (0, 0)])
    plan.plot(corners_m[:, 1], corners_m[:, 0], "--", color="#999999")
    for (name, track), colour in zip(PARTS["picture"]["tracks"].items(), COLOURS, strict=False):
        north_m, east_m = np.array(track["north_m"]), np.array(track["east_m"])
        beyond = np.abs([north_m - 10, east_m - 10]) - 10
        off_m = np.abs(np.hypot(*beyond.clip(0)) + beyond.max(axis=0).clip(max=0))
        label = f"{'ours' if name == 'indi-sync' else name + ' controller'}: {100 * track['d_ave_m']:.0f} cm on average"
        plan.plot(east_m, north_m, color=colour)
        side.plot(0.25 * np.arange(len(off_m)), off_m, color=colour, label=label)
    plan.annotate("wind,\n3 to 8 m/s", (10, 15), (10, 5), ha="center", arrowprops={"arrowstyle": "->"})
    plan.set(xlabel="east (m)", ylabel="north (m)", aspect="equal", title="The square, from above")
    side.set(xlabel="time (s)", ylabel="m", title="Level distance from the path. PX4's peaks are at the corners.")
    figure.legend(loc="outside lower center", ncols=2)
    save(figure, FOLDER / "wind.png")


def _rate_step(k_delta, synchronised=False):
    """Roll alone, with unit inertia, a servo lag of 20 ms and k3 of 7 /s. A gust's moment sets in at 1 s."""
    measure, twin = Differentiator(), Differentiator()
    rate = moment = command = impulse = 0.0
    rates = []
    for time_s in np.arange(0, 2, DT_S):
        gust = -5.0 * (time_s > 1)
        measured, modelled = measure.update(time_s, rate, 0, 0)[0], twin.update(time_s, impulse, 0, 0)[0]
        increment = 7 * ((time_s > 0.1) - rate) - measured
        command = (modelled if synchronised else command) + k_delta * increment
        moment += (1 - np.exp(-DT_S / 0.02)) * (command - moment)
        impulse, rate = impulse + moment * DT_S, rate + (moment + gust) * DT_S
        rates.append(rate)
    return np.arange(len(rates)) * DT_S, np.array(rates)


def delay():
    figure, (plot,) = new_figure(height=3.2)
    figure.set_size_inches(8, 3.6)
    laws = {
        "synchronised INDI": _rate_step(1.0, synchronised=True),
        "plain INDI, k_delta = 1: unstable": _rate_step(1.0),
        "IGM, k_delta = 0.08": _rate_step(0.08),
        "IGM, k_delta = 0.02: slow, and it overshoots": _rate_step(0.02),
    }
    for label, (time_s, rate) in laws.items():
        plot.plot(time_s, np.where(np.maximum.accumulate(np.abs(rate)) < 10, rate, np.nan), label=label)
    plot.annotate("a gust sets in", (1.0, 1.05), (1.0, 1.55), ha="center", arrowprops={"arrowstyle": "->"})
    plot.set(xlabel="time (s)", ylabel="roll rate (rad/s)", ylim=(-0.3, 1.8), title="A step of 1 rad/s in the setpoint")
    figure.legend(loc="outside lower center", ncols=2)
    save(figure, FOLDER / "delay.png")


def frames():
    figure, (above, side) = new_figure(1, 2, height=3.3)
    figure.set_size_inches(8, 3.8)

    def arrow(axes, to, text, start=(0, 0)):
        axes.annotate("", to, start, arrowprops={"arrowstyle": "-|>", "color": COLOURS[0], "linewidth": 1.5})
        axes.text(
            1.12 * to[0], to[1] + 0.12 * np.sign(to[1]), text, color=COLOURS[0], ha="center" if not to[0] else "left"
        )

    turn = np.linspace(0, 2 * np.pi, 100)
    above.plot(0.6 * np.sin(turn), 0.6 * np.cos(turn), color="#999999")
    arrow(above, (0, 1.15), "x, forward")
    arrow(above, (1.15, 0), "y, right")
    for number, angle_deg in enumerate((60, 180, 300), 1):
        right, forward = np.sin(np.radians(angle_deg)), np.cos(np.radians(angle_deg))
        above.plot(0.6 * right, 0.6 * forward, "s", color=COLOURS[1])
        above.text(1.1 * right, 0.95 * forward, f"servo {number}\n{angle_deg} deg", ha="center", va="center")
    above.set(title="From above, with servo_angles_deg: [60, 180, 300]", xlim=(-1.8, 1.8), ylim=(-1.4, 1.5))
    side.fill([-0.5, 0.4, 0.6, 0.4, -0.5], [0.2, 0.2, 0, -0.2, -0.2], color="#dddddd")
    side.plot([0, 0], [0.2, 1.1], color="#555555")
    for height, name in ((1.1, "upper rotor: upper_spin"), (0.7, "lower rotor, with the swashplate")):
        side.plot([-1.1, 1.1], [height, height], color="#555555", linewidth=2.5)
        side.text(0.06, height + 0.07, name)
    arrow(side, (1.15, 0), "x, forward")
    arrow(side, (0, -0.9), "z, down")
    side.plot(0, 0, "o", color="black")
    side.text(-0.08, -0.4, "centre of mass", ha="right")
    side.set(title="From the right", xlim=(-1.4, 2.2), ylim=(-1.4, 1.5))
    for axes in (above, side):
        axes.set_aspect("equal")
        axes.axis("off")
    save(figure, FOLDER / "frames.png")


def _screenshot(page, name, size):
    words = "--headless", "--disable-gpu", "--disable-background-networking", "--hide-scrollbars"
    words += ("--no-sandbox",) * (os.geteuid() == 0)
    command = [shutil.which("chromium"), *words, f"--window-size={size}", f"--screenshot={FOLDER / name}", page]
    subprocess.run(command, check=True, capture_output=True)
    picture = Image.open(FOLDER / name).convert("RGB")
    bottom = ImageOps.invert(picture).getbbox()[3]
    picture.crop((0, 0, picture.width, min(bottom + 12, picture.height))).save(FOLDER / name)


class _Glimpse:
    def event(self, text, warning=False):
        pass

    def status(self, status):
        if status.time_s < 12:
            self.last = status._asdict()


def screens(scratch):
    """Of the tutorial's own files."""

    def coaxial(line):
        subprocess.run([sys.executable, "-m", "coaxial_ctrl", *line.split()], cwd=scratch, check=True)

    coaxial("init .")
    coaxial("autotune --vehicle vehicle.yaml --plant hobby --write tuned.yaml")
    _screenshot(next(scratch.glob("flights/*/autotune.html")), "autotune.png", "1000,1500")
    config = load_configuration(scratch / "mission.yaml", scratch / "tuned.yaml", "field", plant="hobby")
    summary = fly(config, Target(), Options(scratch, glimpse := _Glimpse()))
    coaxial(f"report {summary.log} --out report.html")
    _screenshot(scratch / "report.html", "report.png", "1000,1775")
    console = Console(record=True, width=72, force_terminal=True)
    console.print(panel("My mission, indi-sync", glimpse.last))
    (scratch / "view.html").write_text(console.export_html())
    _screenshot(scratch / "view.html", "view.png", "720,330")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--screens", action="store_true")
    FOLDER.mkdir(exist_ok=True)
    delay()
    frames()
    wind()
    if parser.parse_args().screens:
        with tempfile.TemporaryDirectory() as name:
            screens(Path(name))
