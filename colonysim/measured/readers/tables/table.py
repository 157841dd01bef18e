"""A table as people save it: find its header, and read its columns as numbers or say exactly why not."""

import copy
import itertools
import re
import unicodedata
from collections.abc import Callable, Collection, Iterator, Mapping
from operator import itemgetter
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from colonysim.measured.readers.tables.rows import Row, readings_of
from colonysim.measured.readers.units import UNITS
from colonysim.measured.recording import MAX_ROWS
from colonysim.support.checks import brief

_HEAD_ROWS, _CHUNK = 60, 20_000
_MISSING = {"", "nan", "na", "n/a", "#n/a", "none", "null", "-", "–", "—"}
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}([, ']\d{3})+(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}([. ']\d{3})+(,\d*)?"),
}
_DECIMAL = re.compile(r"[-+]?[\d., ']*([.,])\d+([eE][-+]?\d+)?")
_COULD_BE_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")
_LARGEST = 1e15


def key(name: str) -> str:
    """A column's name without its letter case, spacing and punctuation."""
    plain = unicodedata.normalize("NFKC", name).lower().replace("μ", "u").replace("^", "").replace("δ", "delta_")
    return re.sub(r"[\W_]+", "_", plain).strip("_")


def bare(name: str) -> str:
    """Keys match whether or not their words are set apart."""
    return name.replace("_", "")


def split_unit(name: str) -> tuple[str, str | None]:
    """`length_um` is (`length`, `um`)."""
    stem, _, last = name.rpartition("_")
    return (stem, last) if stem and last in UNITS else (name, None)


def _tidy(text: str) -> str:
    text = unicodedata.normalize("NFKC", text).replace("−", "-").replace("’", "'").replace("\u200b", "")
    return text.strip().lstrip("='").strip('"')


def looks_numeric(text: str) -> bool:
    return bool(re.fullmatch(r"[-+]?[\d., ']*\d[\d., ']*([eE][-+]?\d+)?", _tidy(text)))


class _Header(NamedTuple):
    """One guess at where a table's column names are."""

    score: tuple[int, int, int, bool]  # mapped names, known names, words, and whether the next row has as many fields
    way: str  # the delimiter, or the sheet
    rows: Callable[[], Iterator[Row]]
    start: list[Row]  # the first rows that are not empty
    place: int  # among those


def _guesses(way: str, rows: Callable[[], Iterator[Row]], known: set[str], mapped: set[str]) -> Iterator[_Header]:
    start = [row for row in itertools.islice(rows(), 20 * _HEAD_ROWS) if any(map(str.strip, row[1]))]
    for place, (_, fields) in enumerate(start[:_HEAD_ROWS]):
        keys = [key(field) for field in fields]
        recognised = len({k for k in keys if {bare(k), bare(split_unit(k)[0])} & known})
        words = sum(bool(k) and not looks_numeric(field) for k, field in zip(keys, fields, strict=True))
        fits = place + 1 < len(start) and len(start[place + 1][1]) == len(fields)
        if way != " " or fits:  # splitting at spaces makes words of any title, so it must earn its place
            chosen = len(mapped.intersection(map(str.strip, fields)))
            score = (chosen, recognised, words, fits) if recognised > 1 else (0, 0, words, fits)
            yield _Header(score, way, rows, start, place)


def _find_header(path: Path, known: Collection[str], mapped: set[str]) -> _Header:
    guesses: list[_Header] = []
    complaints = []
    for way, rows in readings_of(path).items():
        try:
            guesses += _guesses(way, rows, {bare(name) for name in (*known, *map(key, mapped))}, mapped)
        except ValueError as error:
            complaints.append(error)
    best = max(guesses, key=lambda guess: guess.score, default=None)
    if complaints and (best is None or best.score[1] == 0):
        raise complaints[0]
    if best is None:
        raise ValueError(f"{path.name} is empty.")
    return best


class Table:
    """`known` holds the keys of the columns that some format uses; the row with most of them is the header.

    `mapping` is the user's, from our names to the file's. Readers ask for each column by `column`, which obeys it.
    """

    def __init__(self, path: Path, known: Collection[str], mapping: Mapping[str, str]) -> None:
        _, self._way, self._rows, start, place = _find_header(path, known, set(mapping.values()))
        self.mapping = mapping
        self.name, self._header_row, self._sample = path.name, start[place][0], start[place + 1 :]
        self.header = [field.strip() for field in start[place][1]]
        self.keys = [key(field) for field in self.header]
        self.above = start[place - 1][1] if place else []
        self.sheet = self._way if self._way.startswith("sheet ") else None
        # TrackMate repeats its header in words, and gives the units below that.
        self.subheads = list(itertools.takewhile(lambda row: not any(map(looks_numeric, row[1])), self._sample[:3]))
        self._decimal = self._decimal_mark()

    def with_keys(self, keys: list[str]) -> "Table":
        other = copy.copy(self)
        other.keys = keys
        return other

    def column(self, ours: str, *names: str) -> int | None:
        """The place of the column that is mapped to our name; or else of the first of these that is mapped to none."""
        if ours in self.mapping:
            return self.require(self.mapping[ours])
        return self.unmapped().find(*names)

    def unmapped(self) -> "Table":
        """With the mapped columns hidden, as what the user has said of a column beats what its name says."""
        taken = {place for name in self.mapping.values() for place in self._named(name)}
        return self.with_keys(["" if place in taken else name for place, name in enumerate(self.keys)])

    def has(self, ours: str, *keys: str) -> bool:
        """Whether `column` would find it here. A mapped column may be in another of a movie's tables."""
        return bool(self._named(self.mapping[ours]) if ours in self.mapping else set(keys) & set(self.keys))

    def _named(self, name: str) -> list[int]:
        if name in self.header:
            return [place for place, field in enumerate(self.header) if field == name]
        wanted = bare(key(name))
        whole = [place for place, k in enumerate(self.keys) if bare(k) == wanted]
        return whole or [place for place, k in enumerate(self.keys) if bare(split_unit(k)[0]) == wanted]

    def find(self, *names: str) -> int | None:
        """The place of the first of these columns that the table has, with or without a unit in its name."""
        whole, stems = [bare(k) for k in self.keys], [bare(split_unit(k)[0]) for k in self.keys]
        for name in map(bare, names):
            for candidates in (whole, stems):
                if candidates.count(name) > 1:
                    twice = self.header[candidates.index(name)]
                    raise ValueError(f"{self.name} has two columns named {twice!r}. Remove one.")
                if name in candidates:
                    return candidates.index(name)
        return None

    def starting(self, prefix: str) -> int | None:
        return next((place for place, k in enumerate(self.keys) if bare(k).startswith(bare(prefix))), None)

    def require(self, name: str) -> int:
        place = self.header.index(name) if self.header.count(name) == 1 else self.find(key(name))
        if place is None:
            raise ValueError(f"{self.name} has no column {name!r}. Its columns are {brief(self.header)}.")
        return place

    def unit(self, place: int) -> str | None:
        below = key(self.subheads[-1][1][place]) if self.subheads and place < len(self.subheads[-1][1]) else None
        return split_unit(self.keys[place])[1] or (below if below in UNITS else None)

    def read(
        self, columns: Mapping[str, int | None], optional: Collection[str] = (), labels: Collection[str] = ()
    ) -> pd.DataFrame:
        """These columns, indexed by row number. `optional` ones may have gaps, and `labels` stay text."""
        places = {name: place for name, place in columns.items() if place is not None}
        pick, chunks, body, count = itemgetter(0, *places.values()), [], self._body(), 0
        while rows := [(number, *pick(fields)) for number, fields in itertools.islice(body, _CHUNK)]:
            if (count := count + len(rows)) > MAX_ROWS:
                raise ValueError(
                    f"{self.name} has over {MAX_ROWS:,} rows, which is the limit. Split it by position or by time."
                )
            numbers, _, *texts = zip(*rows, strict=True)
            chunk: dict[str, object] = {}
            for (name, place), column in zip(places.items(), texts, strict=True):
                if name in labels:
                    chunk[name] = self._labels(column, numbers, place, name in optional)
                else:
                    chunk[name] = self._numbers(column, numbers, place, name in optional)
            chunks.append(pd.DataFrame(chunk, index=np.array(numbers)))
        if not chunks:
            raise ValueError(f"{self.name} has a header but no rows of data.")
        return pd.concat(chunks)

    def first_texts(self, place: int) -> list[str]:
        return [fields[place] for _, fields in self._sample if place < len(fields)]

    def first_numbers(self, place: int) -> np.ndarray:
        """A column's first rows, to judge it by; NaN for whatever is no number above 0."""

        def number(row: int, fields: list[str]) -> float:
            try:
                value = self._number(fields[place], row, place)
            except (ValueError, IndexError):
                return np.nan
            return value if 1 / _LARGEST < value < _LARGEST else np.nan

        return np.array([number(*row) for row in self._sample])

    def complain(self, row: int, place: int, problem: str) -> ValueError:
        return ValueError(f"{self.name}, row {row}, column {brief(self.header[place])}: {problem}.")

    def refuse(self, bad: pd.Series, values: pd.Series, place: int, problem: str) -> None:
        if bad.any():
            raise self.complain(bad.index[int(bad.argmax())], place, f"{brief(values[bad].iloc[0])} {problem}")

    def _body(self) -> Iterator[Row]:
        first = (self.subheads[-1][0] if self.subheads else self._header_row) + 1
        width, repeated = len(self.header), [self.header, *([f.strip() for f in row[1]] for row in self.subheads)]
        starts = {fields[0] for fields in repeated}
        for number, fields in self._rows():
            if number < first or not fields:
                continue
            lead = fields[0].strip()
            is_comment = lead.startswith(("#", "```")) and not any(map(looks_numeric, fields[1:]))
            if is_comment or (not lead and not any(map(str.strip, fields))):
                continue
            if lead in starts and [field.strip() for field in fields] in repeated:  # files pasted together
                continue
            if len(fields) > width and any(map(str.strip, fields[width:])):
                raise ValueError(
                    f"{self.name}, row {number}: {len(fields)} values under {width} column names. "
                    "Is a decimal comma, or a comma in a name, not in quotation marks?"
                )
            yield number, fields if len(fields) >= width else fields + [""] * (width - len(fields))

    def _decimal_mark(self) -> str | None:
        """By the numbers that can be read only one way; None if there are commas and no such number."""
        texts = [_tidy(text) for _, fields in self._sample[:300] for text in fields]
        marked = [match for text in texts if (match := _DECIMAL.fullmatch(text))]
        votes = [m[1] for m in marked if not _COULD_BE_THOUSANDS.fullmatch(m[0]) and m[0].count(m[1]) == 1]
        if votes:
            return "," if votes.count(",") > votes.count(".") else "."
        if not any(match[1] == "," for match in marked):
            return "."
        return "," if self._way == ";" else None

    def _labels(self, texts: tuple[str, ...], rows: tuple[int, ...], place: int, optional: bool) -> list[str]:
        """Names and ids, with 7, 7.0 and 7,0 the same; a gap is the empty text."""
        tidied = {
            text: text if text.isdigit() else re.sub(r"^(-?\d+)[.,]0*$", r"\1", text.strip()) for text in set(texts)
        }
        tidied.update({text: "" for text, label in tidied.items() if label.lower() in _MISSING})
        labels = [tidied[text] for text in texts]
        if not optional and "" in labels:
            raise self.complain(rows[labels.index("")], place, "the value is missing")
        return labels

    def _numbers(self, texts: tuple[str, ...], rows: tuple[int, ...], place: int, optional: bool) -> np.ndarray:
        try:
            swapped = [text.replace(".", "?").replace(",", ".") for text in texts] if self._decimal == "," else texts
            values = np.array(swapped, dtype=float)
        except ValueError:
            values = np.array([self._number(text, row, place) for text, row in zip(texts, rows, strict=True)])
        bad = (np.abs(values) > _LARGEST) | (np.isnan(values) & (not optional))
        if bad.any():
            first = int(bad.argmax())
            problem = "the value is missing" if np.isnan(values[first]) else f"{brief(texts[first])} is too large"
            raise self.complain(rows[first], place, problem)
        return values

    def _number(self, original: str, row: int, place: int) -> float:
        text, mark = _tidy(original), self._decimal or "."
        if text.lower() in _MISSING:
            return np.nan
        if self._decimal is None and "," in text:
            raise self.complain(
                row, place, f"the comma in {brief(original)} could mark decimals or thousands; use a decimal point"
            )
        other = "," if mark == "." else "."
        if _GROUPED[mark].fullmatch(text) and not _COULD_BE_THOUSANDS.fullmatch(text):
            text = re.sub(f"[{other} ']", "", text)
        if other in text and looks_numeric(text):
            raise self.complain(
                row, place, f"{brief(original)} is ambiguous, as other rows mark decimals with {mark!r}"
            )
        try:
            return float(text.replace(",", "."))
        except ValueError:
            raise self.complain(row, place, f"{brief(original)} is not a number") from None
