"""Receiving a visitor's files piece by piece, into a folder that goes when they leave."""

import base64
import re
import shutil
import tempfile
import threading
from pathlib import Path

from colonysim.ui.limits import LIMITS

_MAX_FILES = 5000
_RETRY_SECONDS, _RETRIES = 1.0, 60
_DEVICE = re.compile(r"^(?=(con|prn|aux|nul|com\d|lpt\d) *(\.|$))", re.IGNORECASE)  # on Windows these name no file


def _remove(folder: Path, retries: int) -> None:
    """Windows keeps a file for as long as a worker has it open, and a cancelled worker takes a moment to end."""
    shutil.rmtree(folder, ignore_errors=True)
    if folder.exists() and retries:
        timer = threading.Timer(_RETRY_SECONDS, _remove, (folder, retries - 1))
        timer.daemon = True
        timer.start()


class Upload:
    def __init__(self, files: list[tuple[str, int]]) -> None:
        """`files` lists the names and sizes that the browser is about to send."""
        self._room = LIMITS.upload_mb * 1024**2
        if len(files) > _MAX_FILES or sum(size for _, size in files) > self._room:
            raise ValueError(self._too_large())
        # A name is only ever a label: it must not choose a folder.
        names = [re.sub(r"[^\w .()+-]", "_", str(name))[-60:].strip(". ") or "file" for name, _ in files]
        self._folder = tempfile.TemporaryDirectory(prefix="colonysim-", ignore_cleanup_errors=True)
        self.paths = [Path(self._folder.name) / str(index) / _DEVICE.sub("_", name) for index, name in enumerate(names)]
        for path in self.paths:
            path.parent.mkdir()
            path.touch()

    def add(self, index: int, encoded: str) -> None:
        piece = base64.b64decode(encoded)
        self._room -= len(piece)
        if self._room < 0:
            raise ValueError(self._too_large())
        with self.paths[index].open("ab") as file:
            file.write(piece)

    def discard(self) -> None:
        self._folder.cleanup()
        _remove(Path(self._folder.name), _RETRIES)

    @staticmethod
    def _too_large() -> str:
        return (
            f"This server takes up to {LIMITS.upload_mb} MB in {_MAX_FILES:,} files. "
            "The colonysim command reads larger ones."
        )
