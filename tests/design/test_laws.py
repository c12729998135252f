"""The table of laws, and the record of what a flight switches on."""

from pathlib import Path

import pytest
from support import ROOT, SHORT, configured, fly_meddled

from coaxial_base.errors import RefusedError
from coaxial_base.vehicle import Control
from coaxial_ctrl.design.laws import LAWS, features_of
from coaxial_ctrl.reports.logs import Log
from coaxial_ctrl.signals import Law


@pytest.mark.parametrize("law", [law for law in Law if law is not Law.PX4])
def test_every_law_has_a_linear_model_and_can_be_named_in_a_file(law):
    assert LAWS[law].linear_model is not None
    assert Control(law=law.value).law == law


def test_preflight_refuses_a_law_without_a_linear_model(monkeypatch):
    monkeypatch.setitem(LAWS, Law.NDI, LAWS[Law.NDI]._replace(linear_model=None))
    with pytest.raises(RefusedError, match="ndi has no linear model"):
        fly_meddled(configured(law="ndi"), allow_unstable=True)


def test_the_papers_vehicle_flies_the_papers_law(vehicle):
    features = features_of(vehicle, Law.INDI)._asdict()
    assert {name for name, on in features.items() if on is True} == {
        "force_observer",
        "governor",
        "bounded_feedback",
    }


def test_the_log_has_the_features_that_flew():
    config = configured(vehicle=ROOT / "tests/data/stiff-tuned.yaml", plant="stiff", acceleration_m_s2=4, **SHORT)
    logged = Log(Path(fly_meddled(config)[0].log)).configuration["features"]
    assert logged == features_of(config.vehicle, Law.INDI, agile=True)._asdict()
    assert (logged["feed_forward"], logged["yaw_decoupler"]) == ("exact", True)
