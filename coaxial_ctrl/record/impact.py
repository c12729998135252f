"""What a real aircraft's sensors show of its meetings with the ground. A simulation is scored by its truth."""

from collections import deque
from itertools import islice
from math import dist, nan, sqrt
from typing import Final

from coaxial_base.units import GRAVITY_M_S2, ZERO
from coaxial_ctrl.planning.activity import Activity
from coaxial_ctrl.signals import State

HARD_M_S: Final = 1.5  # three times a landing's speed, and half of what breaks the legs

_MAY_TOUCH_DOWN: Final = Activity.LANDING, Activity.AUTOPILOT, Activity.PILOT
_SINKING_M_S: Final = 0.25  # half a landing's speed
_STOPPED_M_S: Final = 0.1  # above the estimate's noise at rest
_RECENT_SAMPLES: Final = 50  # a quarter of a second, which outlasts any impact
_STOPPING_SAMPLES: Final = 25  # legs stop it within these; any earlier, it may still have been slowing down
_FORCE_LAG_S: Final = 0.02  # takes the rotors' vibration out, and leaves an impact in
_IMPACT_M_S2: Final = 3.5 * GRAVITY_M_S2  # more than rotors can give
_BLOW_M_S2: Final = 2.5 * GRAVITY_M_S2  # the least that a hard touchdown gives
_CRASH_M_S: Final = 3.0  # as in the simulator
_OVERTURNED_COSINE: Final = 0.5
_OVERTURNED_S: Final = 0.3  # only the ground holds a body like that for long


class ImpactMeter:
    def __init__(self) -> None:
        self.touchdown_m_s = self.touchdown_s = nan
        self.crashed = self.is_hitting = self.lies_overturned = self._was_hard = False
        self._recent_ned_m_s = deque([ZERO], maxlen=_RECENT_SAMPLES)
        self._force_m_s2, self._time_s, self._upright_s = (0.0, 0.0, -GRAVITY_M_S2), 0.0, 0.0

    def update(self, state: State, activity: Activity) -> bool:
        """Gives whether it has met something."""
        time_s, velocity_ned_m_s = state.time_s, state.velocity_ned_m_s
        dt_s, self._time_s = time_s - self._time_s, time_s
        fraction, (old_x, old_y, old_z) = dt_s / (_FORCE_LAG_S + dt_s), self._force_m_s2
        x, y, z = state.specific_force_body_m_s2
        x, y, z = old_x + fraction * (x - old_x), old_y + fraction * (y - old_y), old_z + fraction * (z - old_z)
        self._force_m_s2, size_m_s2 = (x, y, z), sqrt(x * x + y * y + z * z)
        recent = self._recent_ned_m_s
        hits = self.is_hitting = size_m_s2 > _IMPACT_M_S2
        if stops := recent[-1][2] >= _STOPPED_M_S > velocity_ned_m_s[2] and activity in _MAY_TOUCH_DOWN:
            self._note_touchdown()
        if size_m_s2 > _BLOW_M_S2 and self._sink_m_s() >= HARD_M_S:
            self._note_touchdown()
            self._was_hard = True
        if hits and max(max(then[2], dist(then, velocity_ned_m_s)) for then in recent) > _CRASH_M_S:  # not a skid
            self.crashed = True
            self._note_touchdown()
        if -z > _OVERTURNED_COSINE * size_m_s2 or size_m_s2 < 0.8 * GRAVITY_M_S2:  # upright, or falling
            self._upright_s = time_s
        self.lies_overturned = time_s - self._upright_s > _OVERTURNED_S
        self.crashed = self.crashed or self.lies_overturned
        recent.append(velocity_ned_m_s)
        return hits or stops or self.crashed or self._was_hard

    def _sink_m_s(self) -> float:
        return max(velocity[2] for velocity in islice(reversed(self._recent_ned_m_s), _STOPPING_SAMPLES))

    def _note_touchdown(self) -> None:
        """The last descent that came to a stop, whoever flew it; after a hard one or a crash, the hardest."""
        sink_m_s = self._sink_m_s()
        if sink_m_s > _SINKING_M_S and not ((self.crashed or self._was_hard) and self.touchdown_m_s > sink_m_s):
            self.touchdown_m_s, self.touchdown_s = sink_m_s, self._time_s
