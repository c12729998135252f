"""A port with a simulation behind it."""

from abc import ABC, abstractmethod

from sim_bridge.transports.pacing import Pacer


class SteppedPort(ABC):
    """Time passes only while the companion waits, so with no `speed` it runs as fast as the machine allows."""

    def __init__(self, speed: float | None, step_s: float) -> None:
        self.inbox: list[bytes] = []
        self._pacer = Pacer(step_s / speed) if speed else None

    @abstractmethod
    def now_s(self) -> float: ...

    @abstractmethod
    def step(self) -> None: ...

    def receive(self, timeout_s: float) -> bytes:
        deadline_s = self.now_s() + timeout_s
        while not self.inbox and self.now_s() < deadline_s:
            if self._pacer:
                self._pacer.wait()
            self.step()
        data = b"".join(self.inbox)
        self.inbox.clear()
        return data
