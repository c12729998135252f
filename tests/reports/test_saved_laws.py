"""Short flights on PX4 SITL, saved at 560684f, which pin each mode of the controller. Never edit them."""

import shutil

import pytest
from support import ROOT, coaxial_json

SAVED = ROOT / "tests" / "saved" / "v1-laws"
# For each, a setting that switches off what it pins.
PINNED = {
    "ndi": "feed_forward=false",
    "exact-feed-forward": "exact_feed_forward=false",
    "thrust-limit-height-first": "height_first=false",
    "thrust-limit": "height_first=true",
    "yaw-decoupler": "rotors.inertia_kg_m2=0",
    "autotune": None,
}


@pytest.mark.parametrize("name", PINNED)
def test_it_replays_to_the_logged_outputs(name):
    shutil.unpack_archive(SAVED / f"{name}.tar.xz", ".")
    result = coaxial_json("replay", "flight.ulg")
    assert result["steps"] > 1000
    assert result["identical"], result
    if PINNED[name]:
        assert coaxial_json("replay", "flight.ulg", "--set", "vehicle.name=other")["identical"]
        assert not coaxial_json("replay", "flight.ulg", "--set", PINNED[name])["identical"]
