"""A simulated student: a socket with the browser's clock, and its rule for asking for keyframes."""

import asyncio
import math
import random
from contextlib import suppress
from time import perf_counter

from tornado.websocket import WebSocketClosedError

from colonysim.player.keyframes import keyframe_step
from tests.packets import clock
from tests.wire import Socket

TICK = 0.1


class Student(Socket):
    def __init__(self, server, query=""):
        super().__init__(server)
        self.query, self.state, self.notices = query, {"handled": 0, "answered": 0}, []
        self.time, self.speed, self.cue, self.playback = None, 15, "", None
        self.held, self.stand_in = set(), set()  # the times of keyframes: of the colony, and of the one before steering
        self.played = self.waited = self.unsteered = 0.0  # seconds: in all; without a picture; on the stand-in
        self.received = set()  # the kinds of things that packets have held
        self.most_cells, self.read_until = 0, 0.0  # in a keyframe; where the curves end
        self.first_colony, self.delays = None, []  # seconds from a slider's move to its keyframes on screen
        self._moved, self._delay, self._sent_at = None, 0.1, 0.0
        self._resting_since, self._is_living = 0.0, False

    async def __aenter__(self):
        self._opened = perf_counter()
        await super().__aenter__()
        self.act("hello", self.query, None)
        self._listening = asyncio.ensure_future(self._listen())
        return self

    async def __aexit__(self, *_):
        with suppress(WebSocketClosedError):
            self.act("bye")
        self._listening.cancel()
        await super().__aexit__()

    @property
    def lead(self):
        return min(0.7 + 2 * self._delay, 4)

    @property
    def reserve(self):
        return min(perf_counter() - self._resting_since, 8) if self._is_living else 0

    @property
    def step(self):
        return keyframe_step(self.state["spacing"], self.speed)

    def act(self, action, *arguments):
        time, self._sent_at = round(self.time or 0, 2), perf_counter()
        self.send(
            action, clock(time, speed=self.speed, cue=self.cue, curve_end=time, ahead=self.lead + 0.5), *arguments
        )

    async def play(self, seconds, move_every=math.inf, at_the_end="new_seed"):
        """Watch, move a slider now and then, and start again whenever the colony has grown."""
        last = perf_counter()
        end, next_move = last + seconds, last + random.random() * move_every
        while last < end:
            await asyncio.sleep(TICK)
            passed, last = perf_counter() - last, perf_counter()
            if self.first_colony is None:
                continue
            self._advance(passed)
            if self.state["handled"] < self.sent:
                continue
            if self.time >= self.state["end"]:
                self.act(at_the_end)
            elif last > next_move:
                self._moved, next_move = (last, self.playback), next_move + move_every
                self.act("set", "A", f"{random.uniform(0.3, 0.7):.3f}")
            elif self.state["answered"] >= self.sent and self._missing(ahead := self.lead + self.reserve):
                self.act("want", {self.playback: self._missing(ahead + 1)}, False)

    def _reach(self, held):
        """The last keyframe that it can play on to."""
        reach = self.time // self.step * self.step
        if reach not in held and self.time not in held:
            return -math.inf
        while reach < self.state["end"] and (following := min(reach + self.step, self.state["end"])) in held:
            reach = following
        return max(reach, self.time) if self.time in held else reach

    def _advance(self, seconds):
        wish = min(self.time + self.speed * seconds, self.state["end"])
        if self._reach(self.held) > self.time:
            self.stand_in = set()
        self.unsteered += seconds * bool(self.stand_in)
        self.time = max(self.time, min(wish, self._reach(self.stand_in or self.held)))
        self.played += seconds
        self.waited += (wish - self.time) / self.speed

    def _missing(self, seconds):
        end = self.state["end"]
        last = math.ceil(min(self.time + seconds * self.speed, end) / self.step)
        times = (min(k * self.step, end) for k in range(int(self.time // self.step), last + 1))
        return [time for time in times if time not in self.held]

    async def _listen(self):
        while packet := await self.packet():
            self.received |= packet.keys()
            self.state |= packet.get("state", {})
            self.notices += packet.get("notices", [])
            if packet.get("state", {}).get("handled") == self.sent and self.first_colony:
                self._delay += 0.3 * (perf_counter() - self._sent_at - self._delay)
            if "cue" in packet or "playbacks" in packet:
                self._resting_since = perf_counter()
            for playback in packet.get("playbacks", [])[:1]:
                self._is_living = bool(playback.get("living"))
                self.playback, self.stand_in = (
                    playback["key"],
                    (self.stand_in or self.held) if playback.get("since") else set(),
                )
                self.held = {time for time in self.held if time <= playback.get("since", -1)}
            self.held |= {frame["time"] for frame in packet.get("frames", []) if frame["playback"] == self.playback}
            self.most_cells = max([self.most_cells, *(frame["x"]["$"][2] for frame in packet.get("frames", []))])
            for news in packet.get("curve_points", []):
                self.read_until = news["curve_points"][-1][0]
            if cue := packet.get("cue"):
                self.cue, self.time, self.speed = cue["name"], cue.get("time", self.time), cue.get("speed", self.speed)
            if self.time is not None and self._reach(self.held) >= self.time:
                self.first_colony = self.first_colony or perf_counter() - self._opened
                if self._moved and self._moved[1] != self.playback:
                    self.delays.append(perf_counter() - self._moved[0])
                    self._moved = None
