"""Checking a user's numbers and names, with errors that say what is allowed."""

import difflib
import math
import numbers
import sys
from collections.abc import Collection, Iterable, Mapping
from typing import Any


def brief(value: object) -> str:
    """A user's value as it appears in a message."""
    text = repr(value.item() if hasattr(value, "item") and getattr(value, "ndim", 1) == 0 else value)
    return text if len(text) <= 60 else text[:57] + "..."


def unknown(kind: str, name: object, known: Iterable[str]) -> ValueError:
    """The error for a misspelt name, with the nearest known one."""
    known = list(dict.fromkeys(known))
    by_lower = {option.lower(): option for option in known}
    close = difflib.get_close_matches(str(name).lower()[:60], by_lower, n=1)
    hint = f"Did you mean {by_lower[close[0]]!r}? " if close else ""
    return ValueError(f"Unknown {kind} {brief(name)}. {hint}Allowed: {', '.join(known)}.")


def check_known(kind: str, names: Iterable[object], known: Collection[str]) -> None:
    for name in names:
        if name not in known:
            raise unknown(kind, name, known)


def unique_keys(what: str, pairs: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    """As a dictionary, unless a key has two values. `what` is how the message calls a key."""
    values: dict[str, Any] = {}
    for key, value in pairs:
        if key in values and values[key] != value:
            both = f"{brief(values[key])} and {brief(value)}"
            raise ValueError(f"{what} {brief(key)} is given twice, as {both}. Keep one.")
        values[key] = value
    return values


def is_number(value: object) -> bool:
    return isinstance(value, numbers.Real) and not isinstance(value, bool)


def checked_number(name: str, value: Any, low: float, high: float = math.inf, unit: str = "") -> float:
    if not is_number(value) or not low <= value <= high or (isinstance(value, int) and value > sys.float_info.max):
        span = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise ValueError(f"{name} = {brief(value)} is not allowed: give a number {span} {unit}".rstrip() + ".")
    return float(value)


def checked_integer(name: str, value: Any, low: int, high: int) -> int:
    if not is_number(value) or not low <= value <= high or value % 1:
        raise ValueError(f"{name} = {brief(value)} is not allowed: give a whole number from {low:,} to {high:,}.")
    return int(value)


def listed(what: str, values: Any, fewest: int, most: int, form: str) -> list[Any]:
    is_list = isinstance(values, Iterable) and not isinstance(values, str | bytes | Mapping)
    if not is_list or not fewest <= len(entries := list(values)) <= most:
        raise ValueError(f"{what} = {brief(values)} is not allowed: give {form}.")
    return entries


def check_count(what: str, count: int, most: int) -> None:
    """Of a scene's walls, rules or other parts."""
    if count > most:
        raise ValueError(f"This scene has too many {what}: {count:,}, and the limit is {most:,}.")


def counted(number: int, noun: str, plural: str = "") -> str:
    """Such as "1 cell" or "1,200 cells". Give the `plural` if it is not the noun with an s."""
    return f"1 {noun}" if number == 1 else f"{number:,} {plural or noun + 's'}"
