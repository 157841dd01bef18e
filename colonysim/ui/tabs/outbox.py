"""A visitor's downloads, from when they are asked for until the browser has all of them. They wait on the disk."""

import secrets
import threading
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from time import monotonic
from typing import Any

import numpy as np

from colonysim.player.packets import Packet
from colonysim.support.pool import Progress
from colonysim.ui.limits import LIMITS
from colonysim.ui.tabs.disk import MB, Folder, explaining_a_full_disk, size_in_words
from colonysim.ui.tabs.send_window import SendWindow
from colonysim.ui.transport.jobs import Cancelled, Job, Jobs

_MOST_DOWNLOADS = 8  # of one visitor, that are being made or sent
_UNTAKEN_SECONDS = 600  # without a piece arriving, after which a visitor's files are deleted
_WATCH_SECONDS = 0.2
_PROGRESS = "progress"  # a file beside the one being written, with a byte for each per cent that is done

Write = Callable[[Job, Path], tuple[str, str]]  # makes the file, and returns its name for the visitor and any notice


def progress_beside(path: Path) -> Progress:
    """For the worker that writes this file. A cancelled download's folder is gone, so this then fails and stops it."""
    reported = 0

    def report(done: int, total: int) -> None:
        nonlocal reported
        if (percent := 100 * done // max(total, 1)) > reported:
            with path.with_name(_PROGRESS).open("ab") as file:
                file.truncate(percent)
            reported = percent

    return report


class _Download:
    """One file in a folder of its own. Its `kind` is what the menu calls it, and the name of its job."""

    def __init__(self, kind: str, expected: int) -> None:
        self.kind, self.key, self.folder = kind, secrets.token_hex(4), Folder(expected)
        self.path = self.folder.path / kind
        self.is_written = threading.Event()
        self.measuring = threading.Lock()  # so that the watcher never overwrites the true size
        self.about: Packet = {}  # what the browser is told of it; empty until it is ready to leave
        self.size = expected  # then the most that it has been seen to have, and at last its true size
        self.sent = self.acknowledged = 0
        self.has_more = True  # to send; an empty file too needs one piece


class Outbox:
    """Only the visit's turns call its methods. A thread watches each download, since turns may stop coming."""

    def __init__(self, jobs: Jobs, notify: Callable[[str], None]) -> None:
        self._jobs, self._notify = jobs, notify
        self._downloads: list[_Download] = []  # only ever replaced whole, as the watchers read it
        self._window = SendWindow()
        self._last_taken = 0.0  # when a piece was last acknowledged

    @property
    def busy(self) -> bool:
        """Whether a piece can leave. If it must wait, the browser's acknowledgement brings the next turn."""
        return any(download.has_more for download in self._ready()) and self._piece_bytes() > 0

    def state(self) -> dict[str, Any]:
        """`exporting` lists what is being made or sent, so that a browser can tell when a download is lost."""
        kinds = {each.kind for each in self._downloads if each.about or not each.folder.is_gone.is_set()}
        return {"exporting": sorted(kinds), "sending": [download.about for download in self._ready()]}

    def make(self, kind: str, write: Write, expected: int = 0) -> None:
        """Have a job write a file of about so many bytes, in place of any of its kind that is still being made."""
        self.cancel(kind)
        download = self._admit(kind, expected)

        def work(job: Job) -> None:
            try:
                self._watch(download, job)
                with explaining_a_full_disk():
                    name, notice = write(job, download.path)
                self._finish(download)
            except (Exception, Cancelled):
                download.folder.discard()
                raise
            job.then(lambda: self._queue(download, name, notice))

        try:
            self._jobs.start(kind, f"Making {kind}", work)
        except ValueError:
            self._drop(download)
            raise

    def add(self, name: str, content: bytes) -> None:
        """A small file, which needs no job."""
        download = self._admit(name, len(content))
        try:
            with explaining_a_full_disk():
                download.path.write_bytes(content)
            self._finish(download)
        except Exception:
            self._drop(download)
            raise
        self._watch(download, None)
        self._queue(download, name, "")

    def next_piece(self) -> Packet:
        """Of the file with the least left to go, so that a small one never waits for a large one."""
        for download in self._ready():
            if download.folder.is_gone.is_set():
                self._give_up(download)
        unsent, most = [download for download in self._ready() if download.has_more], self._piece_bytes()
        if not unsent or not most:
            return {}
        download = min(unsent, key=lambda each: each.size - each.sent)
        start, piece = download.sent, None
        with suppress(OSError), download.path.open("rb") as file:
            file.seek(start)
            piece = file.read(most)
        if piece is None or len(piece) != min(most, download.size - start):
            self._give_up(download)
            return {}
        download.sent = start + len(piece)
        download.has_more = download.sent < download.size
        return {"file": download.about | {"start": start, "bytes": np.frombuffer(piece, "u1")}}

    def acknowledge(self, key: str, received: int) -> None:
        """After `rewind`, the browser may have more than has been `sent`."""
        for download in self._ready():
            if download.key == key and received >= download.acknowledged:
                self._window.note_taken(min(received, download.sent) - download.acknowledged)
                download.acknowledged, download.sent = received, max(received, download.sent)
                self._last_taken = monotonic()
                if received >= download.size:
                    self._drop(download)

    def rewind(self) -> None:
        """For a new connection: what was in flight on the last one may be lost."""
        self._window = SendWindow()
        for download in self._ready():
            download.sent, download.has_more = download.acknowledged, True

    def cancel(self, name: str) -> None:
        """By its kind while it is being made, and by its key while it is being sent."""
        for download in self._downloads:
            if download.about and name == download.key:
                self._drop(download)
            elif not download.about and name == download.kind:
                self._jobs.cancel(name)
                self._drop(download)

    def close(self) -> None:
        for download in self._downloads:
            self._drop(download)

    def _ready(self) -> list[_Download]:
        return [download for download in self._downloads if download.about]

    def _piece_bytes(self) -> int:
        return self._window.piece_bytes(sum(download.sent - download.acknowledged for download in self._ready()))

    def _admit(self, kind: str, expected: int) -> _Download:
        if sum(not download.folder.is_gone.is_set() for download in self._downloads) >= _MOST_DOWNLOADS:
            raise ValueError(f"You have {_MOST_DOWNLOADS} downloads under way. Wait for one to arrive, or cancel it.")
        self._check_room(kind, expected)
        self._downloads = [*self._downloads, download := _Download(kind, expected)]
        return download

    def _check_room(self, kind: str, size: int, counted: int = 0) -> None:
        """For a file of this size, of which so much is counted already, beside the visitor's others."""
        most = LIMITS.download_mb * MB
        limit = f"This server holds up to {size_in_words(most)} of one visitor's downloads"
        if size > most:
            raise ValueError(
                f"{limit}, and {kind} needs {size_in_words(size)} or more. "
                "Export a shorter run, or use the colonysim command, which has no such limit."
            )
        if size - counted + sum(each.size for each in self._downloads if not each.folder.is_gone.is_set()) > most:
            raise ValueError(f"{limit}. Wait for your others to arrive, or cancel them, and export {kind} again.")

    def _resize(self, download: _Download, size: int) -> None:
        if size > download.size:
            self._check_room(download.kind, size, download.size)
        download.size = size

    def _finish(self, download: _Download) -> None:
        with download.measuring:
            download.is_written.set()
            self._resize(download, download.path.stat().st_size)
            download.folder.claim(download.folder.measure())

    def _queue(self, download: _Download, name: str, notice: str) -> None:
        """The browser shows the `notice` once it has the file."""
        about = {"key": download.key, "name": name, "kind": download.kind, "notice": notice}
        download.about = about | {"size": download.size, "size_in_words": size_in_words(download.size)}

    def _give_up(self, download: _Download) -> None:
        self._drop(download)
        self._notify(
            f"The server no longer has {download.kind}: it keeps a file for {_UNTAKEN_SECONDS / 60:g} minutes "
            "if the page does not fetch it. Please export it again."
        )

    def _drop(self, download: _Download) -> None:
        self._downloads = [other for other in self._downloads if other is not download]
        download.folder.discard()

    def _watch(self, download: _Download, job: Job | None) -> None:
        """While a job writes it, keep it within the limits. After that, delete it if the browser takes nothing."""

        def watch() -> None:
            is_gone = download.folder.is_gone
            while job and not download.is_written.wait(_WATCH_SECONDS) and not is_gone.is_set():
                self._follow_writing(download, job)
            written = monotonic()
            while not is_gone.wait(_UNTAKEN_SECONDS / 10):
                if monotonic() > max(written, self._last_taken) + _UNTAKEN_SECONDS:
                    download.folder.discard()

        threading.Thread(target=watch, daemon=True).start()

    def _follow_writing(self, download: _Download, job: Job) -> None:
        """Working files, such as a movie's frames, take the server's room but not the visitor's."""
        folder = download.folder
        try:
            with download.measuring:
                if download.is_written.is_set():
                    return
                # Until it is whole, the file has another name with the same suffix.
                self._resize(download, max(folder.measure(download.path.suffix), download.size))
                folder.claim(max(folder.measure(), folder.claimed))
        except ValueError as refusal:
            job.overrun = str(refusal)
            job.withdraw()
        with suppress(OSError, Cancelled):
            job.progress(download.path.with_name(_PROGRESS).stat().st_size, 100)
