"""PX4's MAVLink threads are outside its lockstep, and a busy host may keep them waiting."""

import time

import pytest
from support import configured, fly_meddled, raw

from coaxial_base.mavlink.messages import Decoder
from coaxial_ctrl.launch.targets import Target


def hold_streams(udp, duration_s):
    """For a while of real time only PX4's receiving thread is heard, with its answers to TIMESYNC."""
    receive, decoder, held, until_s = udp.receive, Decoder(), [], time.monotonic() + duration_s

    def starved(timeout_s):
        deadline_s = time.monotonic() + timeout_s
        while time.monotonic() < until_s:
            messages = decoder.feed(receive(min(deadline_s, until_s) - time.monotonic()))
            held.extend(raw(m) for m in messages if m.get_type() != "TIMESYNC")
            answers = b"".join(raw(m) for m in messages if m.get_type() == "TIMESYNC")
            if answers or time.monotonic() >= deadline_s:
                return answers
        udp.receive = receive
        return b"".join(held)

    udp.receive = starved


@pytest.mark.px4
def test_time_stands_still_while_px4s_sending_thread_waits_for_a_core(px4):
    def meddle(meddler):
        meddler.at(3.0, lambda: hold_streams(meddler.port._udp, 0.2))

    summary, _ = fly_meddled(configured("hover"), Target(px4=px4), meddle)
    assert summary.outcome == "completed", summary.reason
