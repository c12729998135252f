"""A link that delays and loses messages."""

from collections import deque

from coaxial_base.mavlink.messages import Decoder, mav
from coaxial_base.mavlink.ports import Port
from coaxial_base.scenario import Scenario
from sim_bridge.physics.clock import losses
from sim_bridge.physics.faults import Damage
from sim_bridge.physics.noise import generator
from sim_bridge.physics.world import World

_BITS_TO_A_BYTE = 10  # with start and stop
_HEALTHY = Damage()


class ImpairedPort:
    """With the scenario's delay, half each way, and its losses."""

    def __init__(self, port: Port, scenario: Scenario, seed: int, world: World | None = None) -> None:
        """With a `world` in lockstep, its faults add to both, and a message arrives at its nearest step."""
        self._port, self._world, self._loss = port, world, scenario.link_loss
        self._half_s = scenario.link_delay_ms / 2000 - (0.5e-6 * world.step_us if world else 0.0) - 1e-9
        self._byte_s = _BITS_TO_A_BYTE / scenario.link_baud if scenario.link_baud else 0.0
        self._random, self._imu_losses = generator(seed, "link loss"), losses(scenario.imu_loss, seed)
        self._decoder = Decoder()
        self._inbound: deque[tuple[float, bytes]] = deque()
        self._outbound: deque[tuple[float, bytes]] = deque()
        self._line_free_s = 0.0

    def now_s(self) -> float:
        return self._port.now_s()

    def send(self, data: bytes) -> None:
        self._queue(self._outbound, data, self.now_s())
        self._forward()

    def receive(self, timeout_s: float) -> bytes:
        deadline_s = self.now_s() + timeout_s
        while True:
            until_s = min([deadline_s, *(queue[0][0] for queue in (self._inbound, self._outbound) if queue)])
            for message in self._decoder.feed(self._port.receive(until_s - self.now_s())):
                if not (message.get_msgId() == mav.MAVLINK_MSG_ID_HIGHRES_IMU and next(self._imu_losses)):
                    frame = bytes(message.get_msgbuf())
                    self._line_free_s = max(self._line_free_s + len(frame) * self._byte_s, self.now_s())
                    self._queue(self._inbound, frame, self._line_free_s)
            self._forward()
            if (data := b"".join(self._due(self._inbound))) or self.now_s() >= deadline_s:
                return data

    def close(self) -> None:
        self._port.close()

    def _queue(self, queue: deque[tuple[float, bytes]], frame: bytes, sent_s: float) -> None:
        damage = self._world.damage if self._world else _HEALTHY
        if self._random.random() >= max(self._loss, damage.link_loss, damage.companion_silent):
            queue.append((sent_s + self._half_s + damage.link_delay_s / 2, frame))

    def _due(self, queue: deque[tuple[float, bytes]]) -> list[bytes]:
        frames, now_s = [], self.now_s()
        while queue and queue[0][0] <= now_s:
            frames.append(queue.popleft()[1])
        return frames

    def _forward(self) -> None:
        for frame in self._due(self._outbound):
            self._port.send(frame)
