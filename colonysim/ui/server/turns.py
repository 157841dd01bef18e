"""Giving a visit its turns on the shared threads: one at a time, and on the slow ones if they are long."""

import threading
from collections.abc import Callable
from concurrent.futures import Future
from time import thread_time

from colonysim.player.packets import Packet, pack
from colonysim.ui.server.memory import give_back, give_back_now_and_then
from colonysim.ui.server.thread_queues import QUICK, SLOW, ThreadQueue
from colonysim.ui.visitor.visit import Visit

_LIGHT_SECONDS = 0.25  # a request that has cost more than this is heavy work
_LIGHT_CELLS = 1500


class Turns:
    """One visit's turns, and what they have cost."""

    def __init__(self, visit: Visit) -> None:
        self.visit = visit
        self._lock = threading.Lock()  # a new socket, or the visit's end, may come during a turn
        self._spent, self._longest = 0.0, 0.0  # CPU seconds: since it last rested; of one turn on these colonies

    def is_heavy(self) -> bool:
        """Whether its next turn is likely to be long."""
        return self._spent > _LIGHT_SECONDS or self._longest > _LIGHT_SECONDS

    def submit(self, is_urgent: Callable[[], bool]) -> Future[bytes]:
        """The next packet, ready to send. It is empty if there is no news."""
        return self._queue().submit(self._take, is_urgent)

    def close(self) -> None:
        for job in list(self.visit.jobs.running.values()):
            job.stop()  # at once; the rest waits for any turn to end
        self._queue().submit(self._close, lambda: True).add_done_callback(lambda _: SLOW.submit(give_back))

    def _queue(self) -> ThreadQueue:
        return SLOW if self.is_heavy() else QUICK

    def _take(self) -> bytes:
        with self._lock:
            started = thread_time()
            packet = self.visit.next_packet()
            self._count(thread_time() - started, packet)
        give_back_now_and_then()
        return pack(packet) if packet else b""

    def _count(self, seconds: float, packet: Packet) -> None:
        has_new_colonies, has_jumped = "playbacks" in packet, "time" in packet.get("cue", {})
        self._longest = seconds if has_new_colonies else max(seconds, self._longest)
        if (has_new_colonies or has_jumped) and self.visit.cells_on_show() > _LIGHT_CELLS:
            self._spent += _LIGHT_SECONDS
        self._spent = self._spent + seconds if self.visit.owes_keyframes() else 0.0

    def _close(self) -> None:
        with self._lock:
            self.visit.close()
