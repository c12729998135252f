"""An oscillation is not handed to a PX4 whose fixed gains have too little margin to damp it."""

import math

import pytest
from support import ROOT, configured, edited, fly_meddled, landed_gently, raw, told_s

from coaxial_ctrl.design.px4_gains import fallback_gains, px4_gain_margin_db, px4_loop
from coaxial_ctrl.launch.fly import Options, prepare
from coaxial_ctrl.launch.targets import Target, open_target

pytestmark = pytest.mark.filterwarnings("ignore:.*is capped")
DATA = ROOT / "tests" / "data"


def coax(scenario="mocap", **keys):
    files = {"vehicle": DATA / "coax-measured-tuned.yaml", "plant": "coax-measured"}
    return configured("square", scenario, "indi-sync", **files, **keys)


def test_the_margin_is_how_far_the_rate_gains_may_rise():
    vehicle = coax().vehicle
    gains = fallback_gains(vehicle)

    def is_stable(more_db):
        factor = math.pow(10, (px4_gain_margin_db(vehicle, gains) + more_db) / 20)
        raised = gains._replace(rate_p=[factor * p for p in gains.rate_p], rate_i=[factor * i for i in gains.rate_i])
        return all(px4_loop(vehicle, axis, raised).stable() for axis in (0, 1))

    assert (is_stable(-0.2), is_stable(0.2)) == (True, False)


def test_our_own_law_lands_an_aircraft_that_px4_would_rock(target):
    """Handed over, it tilts by over 40 degrees."""
    summary, _ = fly_meddled(coax(moment_scale=3), target)
    assert summary.cause == "fast_oscillation"
    assert math.isnan(summary.handover_s)
    assert summary.max_tilt_deg < 30
    assert landed_gently(summary)


def test_a_px4_with_margin_to_spare_takes_over():
    summary, _ = fly_meddled(configured(scenario="paper-wind", moment_scale=3))
    assert summary.cause in ("oscillation", "fast_oscillation")
    assert summary.handover_s > 0


def test_a_lasting_oscillation_does_not_hide_a_lost_gps():
    def meddle(meddler):
        def change(m):
            if m.get_type() != "HIGHRES_IMU" or meddler.time_s < 16:
                return raw(m)
            return edited(m, xgyro=m.xgyro + 5 * math.sin(10 * math.tau * meddler.time_s))

        meddler.change = change

    summary, _ = fly_meddled(coax("calm", faults=[{"kind": "gps_loss", "start_s": 17}]), meddle=meddle)
    assert (summary.cause, told_s(summary, "GPS is lost")) == ("fast_oscillation", pytest.approx(18.3, abs=0.7))


@pytest.mark.parametrize(("aircraft", "warns"), [("rocking", True), ("held-up", False)])
def test_preflight_warns_of_little_margin(aircraft, warns):
    files = {"vehicle": DATA / f"{aircraft}-tuned.yaml", "plant": DATA / f"{aircraft}.yaml"}
    config = configured("hover", law="indi-sync", **files)
    with open_target(config, Target()) as opened:
        warnings = prepare(config, opened, Options()).checked.warnings
    assert any(check.name == "PX4's gains" for check in warnings) == warns
