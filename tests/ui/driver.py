"""A visit, driven as the page drives it, without a socket or a browser."""

import base64
import copy
import math
import time
from urllib.parse import quote

import numpy as np

from colonysim.player.packets import pack
from colonysim.ui.visitor.budget import Budget
from colonysim.ui.visitor.visit import Visit
from tests.packets import clock, unpack


def server_with(room=math.inf, now=time.monotonic):
    """The server's host, with a budget of memory of its own, which goes by this clock."""
    from colonysim.ui.server.host import SERVER  # only now, as `bare_visit.py` cannot import it

    host = copy.copy(SERVER)
    host.budget = Budget(room, now, host.new_lock())
    return host


class Browser:
    def __init__(self, query="paused=1", jobs=True, step=None, host=None):
        self.host = host or server_with()
        self.visit, self.state, self.notices, self.files = self.open_visit(query, step), {}, [], {}
        self.time, self.playing, self.speed, self.cue, self.look, self.sent = 0, False, 15, "", {}, 0
        self.keys, self.frames, self.curve_points, self.packets = [], {}, {}, []
        self.do("hello", "", jobs=jobs)

    def open_visit(self, query, step):
        return Visit(self.host, query, step)

    def reloaded(self):
        """A new visit at the same entry of the history."""
        return Browser(self.link, step=self.state["step"])

    def take_turn(self):
        return self.visit.next_packet()

    @property
    def look_query(self):
        return "&".join(
            f"{name}={int(value) if isinstance(value, bool) else quote(value)}"
            for name, value in self.look.items()
            if value is not None
        )

    @property
    def link(self):
        paused = "" if self.playing else "&paused=1"
        return f"{self.state['link']}&speed={self.speed}{paused}&t={self.time}&{self.look_query}"

    def post(self, action, *arguments, repeats=False):
        self.sent += 1
        moment = clock(self.time, self.playing, self.speed, self.cue, curve_end=self.time, look=self.look_query)
        self.visit.post(self.sent, action, moment | {"repeats": repeats}, *arguments)

    def turn(self):
        self.packets.append(packet := unpack(pack(self.take_turn())))
        self.state |= packet.get("state", {})
        self.notices += packet.get("notices", [])
        if playbacks := packet.get("playbacks"):
            self.keys = [playback["key"] for playback in playbacks]
            for held, time_of in ((self.frames, lambda frame: frame["time"]), (self.curve_points, lambda row: row[0])):
                before = dict(held)
                held.clear()
                for playback in playbacks:
                    inherited = [
                        item for item in before.get(playback.get("base"), []) if time_of(item) <= playback["since"]
                    ]
                    held[playback["key"]] = before.get(playback["key"], inherited)
        for frame in packet.get("frames", []):
            self.frames[frame["playback"]].append(frame)
        for news in packet.get("curve_points", []):
            self.curve_points[news["playback"]] += news["curve_points"]
        if cue := packet.get("cue"):
            self.cue, self.look = cue["name"], self.look | cue["look"]
            for name in ("time", "playing", "speed"):
                setattr(self, name, cue.get(name, getattr(self, name)))
        self.time = min(self.time, self.state["end"])
        if file := packet.get("file"):
            self.files[file["name"]] = self.files.get(file["name"], b"")[: file["start"]] + file["bytes"].tobytes()
            self.acknowledge(file)

    def acknowledge(self, file):
        self.visit.post(0, "acknowledge", {}, file["key"], file["start"] + len(file["bytes"]))

    def settle(self, jobs=True):
        deadline = time.monotonic() + 120
        self.turn()
        while self.visit.is_busy() or (jobs and self.visit.jobs.running):
            assert time.monotonic() < deadline
            self.turn() if self.visit.is_busy() else time.sleep(0.005)

    def do(self, action, *arguments, jobs=True, repeats=False):
        self.post(action, *arguments, repeats=repeats)
        self.settle(jobs)

    def finish_lesson_run(self):
        """Go to the end, and ask what came of it until the server says."""
        self.time, self.playing = self.state["end"], False
        self.on_show()
        for _ in range(200):
            if self.state["finding"]:
                return
            self.do("judge")
        raise AssertionError(self.state["stage"])

    def upload(self, name, content, purpose="data"):
        self.do("upload_start", [[name, len(content)]])
        self.do("upload_piece", 0, base64.b64encode(content).decode())
        self.do("upload_end", purpose)

    def download(self, *request, action="download"):
        self.files.clear()
        self.do(action, *request)
        (content,) = self.files.values()
        return content

    def on_show(self, jobs=True):
        """Each pane's keyframe at the clock's time."""
        for _ in range(9):  # the end may move while the cells are computed
            found = [[frame for frame in self.frames[key] if frame["time"] == self.time] for key in self.keys]
            if all(found):
                return [frames[-1] for frames in found]
            self.do("want", {key: [self.time] for key in self.keys}, False, jobs=jobs)
        raise AssertionError(self.notices)

    def angles(self, jobs=True):
        return [frame["angle"].tolist() for frame in self.on_show(jobs)]

    def shows(self, simulation, pane=0):
        frame, cells = self.on_show()[pane], simulation.cells()
        rounding = 1 / 127 if "held" in frame else 0  # of a living dish's keyframes
        return frame["id"].tolist() == cells.id.tolist() and all(
            np.abs(frame[name] - cells[name].to_numpy("<f4")).max(initial=0) <= rounding for name in ("x", "y", "angle")
        )
