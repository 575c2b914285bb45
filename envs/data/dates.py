"""Notices a table whose newest row comes first, as many exports of prices have it."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime
from itertools import islice
from typing import Any

BACKWARDS = "the dates run backwards, and the rows are played in the file's order"
_MOST_JUDGED = 200
_DAYS = ("%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %m %y", "%m %d %y", "%Y %m", "%m %Y")
_MONTHS = ("%b %d %Y", "%d %b %Y", "%d %b %y", "%b %Y", "%Y %b")
_TIME = re.compile(r"[T, ]+(?=\d\d?:\d\d)")


def _descend(moments: Sequence[Any]) -> bool:
    return moments[0] > moments[-1] and list(moments) == sorted(moments, reverse=True)


def run_backwards(dates: Iterable[Any]) -> bool:
    """Whether some way to read the dates puts the newest first, and none puts them in order."""
    texts = [str(date) for date in islice(dates, _MOST_JUDGED)]
    readings = [moments for form in (*_DAYS, *_MONTHS) if (moments := _read(texts, form))]
    return any(map(_descend, readings)) and not any(_descend(moments[::-1]) for moments in readings)


def _read(dates: list[str], form: str) -> list[tuple[datetime, list[int]]]:
    """Each date with its time of day, or nothing if one of them does not have this form."""
    moments = []
    for date in dates:
        day, *time = _TIME.split(date, maxsplit=1)
        words = [word if word.isdigit() else word[:3] for word in re.findall(r"\d+|[^\W\d]+", day)]
        clock = [int(part) for part in re.findall(r"\d+", "".join(time))]
        if half := re.search("[ap]m", "".join(time).lower()):
            clock[0] = clock[0] % 12 + 12 * (half[0] == "pm")
        try:
            moments.append((datetime.strptime(" ".join(words), form), clock))
        except ValueError:
            return []
    return moments
