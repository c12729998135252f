"""Showing the progress of an uploaded mission."""

from support import Meddler, configured

from coaxial_ctrl.launch.targets import Target, open_target
from coaxial_ctrl.link.current_item import CurrentItem


def test_it_is_told_as_text_so_that_px4_writes_nothing_to_its_card():
    with open_target(configured(), Target()) as opened:
        meddler, current = Meddler(opened), CurrentItem(opened.link, [0, None, 3], 4)
        for number in (0, 1, 2, 3, 3):
            current.show(number)
        opened.link.pause(0.5)
    sent = [m for _, m in meddler.sent if m.get_type() != "HEARTBEAT"]
    assert [m.get_type() for m in sent] == ["STATUSTEXT"] * 2
    assert [m.text for m in sent] == ["flying to mission item 1", "flying to mission item 4"]
