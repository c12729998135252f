"""Splines, and when scipy is loaded for them."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import planned

from coaxial_ctrl.planning.curves import on_spline, spline_slopes


@pytest.mark.parametrize(("knots", "bend"), [([1, 3], 0), ([1, 2, 4], 1), ([1, 1.5, 3, 3.25, 5], 1)])
def test_a_spline_keeps_a_parabola_to_its_ends(knots, bend):
    def parabola(at):
        return np.outer(at + bend * at**2, [1, 2, -1])

    knots = np.array(knots, dtype=float)
    at, values = np.linspace(knots[0], knots[-1], 17), parabola(knots)
    assert on_spline(knots, values, spline_slopes(knots, values), at) == pytest.approx(parabola(at))


def test_a_stamp_that_goes_back_to_an_earlier_row_is_dropped():
    Path("timed.csv").write_text(
        "t,north,east,alt\n" + "".join(f"{t},0,0,2\n" for t in (0, 0.00898, 0.00902, 0.00898, 2))
    )
    assert planned("timed.csv").aloft[-1].leg.end_ned_m == pytest.approx((0, 0, -2))


def test_scipy_is_loaded_only_for_a_curve_and_can_be_loaded_before():
    Path("timed.csv").write_text("t,north,east,alt\n0,0,0,2\n4,2,0,2\n8,2,2,3\n")
    program = """
import sys
from coaxial_ctrl.launch.configuration import load_configuration
from coaxial_ctrl.planning.curves import load_scipy
from coaxial_ctrl.planning.plan import Plan

def loaded_after(mission, **settings):
    config = load_configuration(mission, settings=settings)
    Plan(config.mission, config.vehicle)
    return {name for name in sys.modules if name.startswith("scipy")}

assert not loaded_after("orbit") | loaded_after("square", radius_m=2)
load_scipy()
assert loaded_after("square") == loaded_after("square", spline=True) == loaded_after("timed.csv")
"""
    subprocess.run([sys.executable, "-c", program], check=True)
