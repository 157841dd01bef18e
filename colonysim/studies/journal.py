"""A sweep's folder: `sweep.json` says what it is, and `runs.jsonl` gains a line for each finished run."""

import json
from pathlib import Path
from typing import Any

from colonysim.setup.experiment import Experiment
from colonysim.setup.scene import COLONY, scene_to_json
from colonysim.support.files import check_output, make_folder, naming, write_text

FORMAT, VERSION = "colonysim sweep", 3
SETTINGS = ("solver", "tolerance")  # their defaults may change with a release, so a sweep keeps its own


def _migrated(found: dict[str, Any], settings: dict[str, Any]) -> dict[str, Any]:
    """Version 1 had no scene and no limit in time. Neither it nor version 2 had the settings."""
    if found.get("version") not in (1, 2):
        return found
    return {"until_time": None, "scene": scene_to_json(COLONY), **settings, **found, "version": VERSION}


class Journal:
    """The finished runs of a sweep, kept in its folder so that it can go on after a stop."""

    experiment: Experiment  # the one that was given, with the folder's settings

    def __init__(self, folder: Path, description: dict[str, Any], experiment: Experiment) -> None:
        self._path, manifest = folder / "runs.jsonl", folder / "sweep.json"
        wanted = {"format": FORMAT, "version": VERSION, **description}
        settings = {name: getattr(experiment, name) for name in SETTINGS}
        make_folder(folder)
        for path in (manifest, self._path, folder / "results.csv"):
            check_output(path)
        if not manifest.exists():
            if self._path.exists() or (folder / "results.csv").exists():
                raise ValueError(f"{folder} holds results that are not from this sweep. Choose another folder.")
            write_text(manifest, json.dumps(wanted | settings, indent=1))
        try:
            stored = json.loads(manifest.read_bytes())
            found = _migrated(stored, settings)
            is_newer = found["format"] == FORMAT and found["version"] > VERSION
            keys = [key for key in wanted | found if key not in SETTINGS]
            differences = [key for key in keys if json.dumps(found.get(key)) != json.dumps(wanted.get(key))]
        except ValueError as error:  # perhaps after an edit by hand
            raise ValueError(f"{manifest} is not JSON: {error}. Mend it, or choose another folder.") from None
        except (TypeError, AttributeError, KeyError):
            is_newer, differences = False, ["format"]
        if is_newer:
            raise ValueError(f"{folder} holds a sweep of a newer colonysim. Upgrade, or choose another folder.")
        if differences:
            which = ", ".join(differences)
            raise ValueError(f"{folder} holds a different sweep (another {which}). Choose another folder.")
        try:
            self.experiment = experiment.replace(**{name: found.get(name) for name in SETTINGS})
        except ValueError as error:
            raise ValueError(f"{manifest}: {error}") from None
        if found != stored:  # so that a later release goes on as this one does
            write_text(manifest, json.dumps(found, indent=1))
        if self._path.exists():
            self._path.open("a").close()  # it is added to and not replaced, so it needs a permission of its own

    def finished(self) -> dict[int, dict[str, Any]]:
        """By run number. A line that a kill cut short is skipped, and that run is done again."""
        rows = {}
        for line in self._path.read_bytes().splitlines() if self._path.exists() else ():
            try:
                row = json.loads(line)
                rows[row.pop("run")] = row
            except (ValueError, KeyError, AttributeError):
                continue
        return rows

    def add(self, run: int, row: dict[str, Any]) -> None:
        with naming(self._path), self._path.open("a") as file:
            file.write("\n" + json.dumps({"run": run, **row}))  # the newline first ends any broken line
