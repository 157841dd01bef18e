"""Receiving a visitor's files piece by piece, into a folder that goes when they leave."""

import base64
import re
import tempfile
from pathlib import Path

from colonysim.ui.limits import LIMITS

_MAX_FILES = 5000


class Upload:
    def __init__(self, files: list[tuple[str, int]]) -> None:
        """`files` lists the names and sizes that the browser is about to send."""
        self._room = LIMITS.upload_mb * 1024**2
        if len(files) > _MAX_FILES or sum(size for _, size in files) > self._room:
            raise ValueError(self._too_large())
        # A name is only ever a label: it must not choose a folder.
        names = [re.sub(r"[^\w .()+-]", "_", str(name))[-60:].strip(". ") or "file" for name, _ in files]
        self._folder = tempfile.TemporaryDirectory(prefix="colonysim-")
        self.paths = [Path(self._folder.name) / str(index) / name for index, name in enumerate(names)]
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

    @staticmethod
    def _too_large() -> str:
        return (
            f"This server takes up to {LIMITS.upload_mb} MB in {_MAX_FILES:,} files. "
            "The colonysim command reads larger ones."
        )
