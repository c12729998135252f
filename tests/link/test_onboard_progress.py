"""Showing the progress of an uploaded mission."""

from types import SimpleNamespace

from support import Meddler, configured

from coaxial_ctrl.launch.onboard import Onboard
from coaxial_ctrl.launch.targets import Target, open_target


def test_it_is_told_as_text_so_that_px4_writes_nothing_to_its_card():
    with open_target(configured(), Target()) as opened:
        meddler, onboard = Meddler(opened), Onboard(opened.link, SimpleNamespace(mission=None, items=[0, None, 3]))
        for number in (0, 1, 2, 3, 3, None):
            onboard.show_current(number)
        opened.link.pause(0.5)
    sent = [m for _, m in meddler.sent if m.get_type() != "HEARTBEAT"]
    assert [m.get_type() for m in sent] == ["STATUSTEXT"] * 2
    assert [m.text for m in sent] == ["flying to mission item 1", "flying to mission item 4"]
