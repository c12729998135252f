"""A place that a program streams, with a velocity that is believed only as far as the places bear it out."""

from collections import deque

from coaxial_base.units import ZERO, Vec3

STALE_S = 0.5  # a velocity is followed for this long, and then the vehicle holds
_WINDOW_S = 1.0  # takes in two places of even a slow stream
_NOISE_M2 = 0.03**2  # a shorter move than this, squared, says nothing
_DOUBTED, _BELIEVED = 0.1, 0.5  # fractions of the claimed move; a stream that repeats its places still makes half


class MovingGoal:
    def __init__(self) -> None:
        self._past: deque[tuple[float, Vec3, Vec3]] = deque()  # time, place, and the claimed velocities' integral
        self._claimed_ned_m_s = self._velocity_ned_m_s = ZERO

    def forget(self) -> None:
        self._past.clear()

    def update(self, time_s: float, place_ned_m: Vec3, velocity_ned_m_s: Vec3) -> None:
        past, integral = self._past, ZERO
        if past and time_s - past[-1][0] > 2 * _WINDOW_S:
            past.clear()
        if past:
            before_s, _, (n, e, d) = past[-1]
            (vn, ve, vd), dt_s = self._claimed_ned_m_s, time_s - before_s
            integral = n + vn * dt_s, e + ve * dt_s, d + vd * dt_s
        past.append((time_s, place_ned_m, integral))
        while len(past) > 2 and time_s - past[1][0] >= _WINDOW_S:
            past.popleft()
        moved = [now - then for now, then in zip(place_ned_m, past[0][1], strict=True)]
        claimed = [now - then for now, then in zip(integral, past[0][2], strict=True)]
        made = (sum(m * c for m, c in zip(moved, claimed, strict=True)) + _NOISE_M2) / (
            sum(c * c for c in claimed) + _NOISE_M2
        )
        belief = min(max((made - _DOUBTED) / (_BELIEVED - _DOUBTED), 0.0), 1.0)
        vn, ve, vd = self._claimed_ned_m_s = velocity_ned_m_s
        self._velocity_ned_m_s = belief * vn, belief * ve, belief * vd

    def at(self, time_s: float) -> tuple[Vec3, Vec3]:
        """Its place and velocity. It goes on between setpoints, and ends where it was last said to be."""
        set_s, (n, e, d), _ = self._past[-1]
        (vn, ve, vd), age_s = self._velocity_ned_m_s, time_s - set_s
        on_s = 0.0 if age_s > STALE_S + _WINDOW_S else min(age_s, STALE_S)
        return (n + vn * on_s, e + ve * on_s, d + vd * on_s), ZERO if age_s > STALE_S else (vn, ve, vd)
