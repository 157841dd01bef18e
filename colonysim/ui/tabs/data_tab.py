"""What a visit asks of the Data tab. Reading data needs pandas and SciPy, so the tab itself is a host's to add."""

from typing import Any

from colonysim.ui.tabs.uploads import Upload

ELSEWHERE = "Install colonysim and run `colonysim serve` for that."


class DataTab:
    """The Data tab of a host that has none. The server's `Data` overrides every method."""

    def state(self) -> dict[str, Any]:
        return {"measured": []}

    def receive(self, upload: Upload) -> None:
        """Files that are neither a run, a scene nor parameters."""
        upload.discard()
        raise ValueError(f"This page cannot read measurements. {ELSEWHERE}")

    def panes(self) -> list[Any]:
        """The measured colony, if one is on show beside the model's: a `Source` of keyframes, with `at(time)`."""
        return []

    def close(self) -> None:
        pass
