"""Which columns hold data, and which only label the rows."""

import re
from collections import Counter
from collections.abc import Sequence
from difflib import get_close_matches

import numpy as np

from regretlab.envs.core.errors import InputError
from regretlab.envs.data.cells import Cell, Kind, kind
from regretlab.envs.data.table import Matrix
from regretlab.envs.data.wording import column_words, quote, some

_CLOCK = re.compile(
    r"(?:\w+[ _])?(?:date|datetime|timestamp)|time|year|month|week|day|hour|quarter|"
    r"datum|fecha|zeit|jahr|monat|woche|tag|année|mois|jour|año",
    re.I,
)
_COUNTER = re.compile(
    r"(?:round|step|time[ _]?step|period|trial|iter|iteration|epoch|episode|row|obs|observation|sample|day|"
    r"week|runde)s?(?:[ _]?(?:no\.?|number|num|id|index|#))?|index|idx|id|no\.?|nr\.?|number|#|[tink]",
    re.I,
)
_UNNAMED = re.compile(r"|Unnamed: \d+(?:\.\d+)?|__index_level_\d+__|level_0|\.\.\.1")
_REMARKS = re.compile(r"(?:note|comment|remark)s?", re.I)
_SETTLE = "Set index = true to skip it, or index = false to keep it."


def is_label_name(name: str) -> bool:
    name = re.sub(r"\s*[(\[].*[)\]]$", "", name.strip())
    return bool(_CLOCK.fullmatch(name) or _COUNTER.fullmatch(name))


def chosen_columns(source: str, wanted: Sequence[int | str], names: Sequence[str]) -> list[int]:
    """The positions of the columns that the key `columns` asks for."""
    positions: list[int] = []
    for item in wanted:
        if isinstance(item, int):
            if item > len(names):
                raise InputError(f"{source}: `columns` asks for column {item}, but the last is {len(names)}.")
            found = [item - 1]
        else:
            shown = [name or str(j + 1) for j, name in enumerate(names)]
            found = [j for j, name in enumerate(shown) if name == item]
            found = found or [j for j, name in enumerate(shown) if name.casefold() == item.strip().casefold()]
            if not found:
                near = "".join(f" Did you mean {quote(name)}?" for name in get_close_matches(item, shown, 1))
                raise InputError(
                    f"{source}: `columns` asks for {quote(item)}, but the columns are "
                    f"{some([quote(name) for name in shown], 12)}.{near}"
                )
        if len(found) > 1:
            raise InputError(
                f"{source}: columns {some([j + 1 for j in found])} are all called {quote(item)}. "
                "Give a number in `columns`."
            )
        if found[0] in positions:
            raise InputError(f"{source}: `columns` asks for column {found[0] + 1} twice.")
        positions += found
    return positions


def left_out(kept: Sequence[int], names: Sequence[str]) -> list[str]:
    """The note on the columns that the key `columns` does not ask for."""
    others = [column_words(j, names[j]) for j in sorted(set(range(len(names))) - set(kept))]
    return [f"left out {some(others)}"] if others else []


def column_kind(cells: Sequence[Cell], name: str) -> Kind:
    """NUMBER for a column that must be read as data, even if that then fails; else what it holds."""
    kinds = Counter(map(kind, cells))
    del kinds[Kind.BLANK]
    if not kinds:
        return Kind.BLANK if _UNNAMED.fullmatch(name) or _REMARKS.fullmatch(name) else Kind.NUMBER
    if 2 * kinds[Kind.DATE] > kinds.total() and not kinds[Kind.NUMBER]:
        return Kind.DATE
    if kinds[Kind.NUMBER]:
        return Kind.NUMBER
    if kinds[Kind.BOOLEAN]:
        return Kind.BOOLEAN
    if is_label_name(name) or _REMARKS.fullmatch(name):
        return Kind.TEXT
    # In a table of one row, a typo is all that its column holds.
    if len(cells) < 2 or kinds[Kind.TEXT] + kinds[Kind.DATE] <= kinds[Kind.GARBLED]:
        return Kind.NUMBER
    return Kind.TEXT


def counter_columns(
    source: str, values: Matrix, positions: Sequence[int], names: Sequence[str], index: bool | None
) -> dict[int, str]:
    """The numeric columns that number or date the rows, as {column of `values`: what it is}.

    `positions` gives each column's place in the source, where `names` are the headers.
    """
    if index is False or values.shape[1] == 1:
        return {}
    found = {}
    for column, position in enumerate(positions):
        name, first = names[position], position == 0
        if not (first or is_label_name(name) or (name and _UNNAMED.fullmatch(name))):
            continue
        cells = values[:, column]
        steps = np.diff(cells)
        whole = bool((cells == np.round(cells)).all())
        counts = whole and bool((steps == 1).all())
        ordered = len(cells) > 2 and bool((steps > 0).all() or (steps < 0).all())
        from_start = counts and cells[0] in (0, 1)
        doubt = None
        if any(names) and _UNNAMED.fullmatch(name):
            if counts or (whole and (cells.max() > 1 or ordered)):
                found[column] = "an index"
            else:
                doubt = "has no name, so it may be an index"
        elif is_label_name(name):
            letter = len(name) == 1  # t may count rounds, but it may as well be an arm or a ticker
            if counts and (len(cells) > 2 or not letter):
                found[column] = "a counter"
            elif ordered and _CLOCK.fullmatch(name):
                found[column] = "dates or times"
            elif not letter or counts or (ordered and first and (whole or len(cells) > 7)):
                doubt = "is named like a counter, but does not plainly count up by one"
        elif from_start and len(cells) > 3 and not name:
            others = values[:1000, 1:]
            if np.abs(others).max() <= 1 or (others != np.round(others)).any() or len(cells) > 19:
                found[column] = "a counter"
            else:
                doubt = "counts up by one, so it may be an index"
        elif counts and len(cells) > 7:
            doubt = "counts up by one, so it may be an index"
        elif whole and ordered and len(cells) > 7 and not name and np.abs(cells).min() > 1000:
            doubt = "holds whole numbers in order, so it may be dates"
        if doubt:
            fix = (
                _SETTLE if first else "List the data columns in `columns`, or set index = false to keep all."
            )
            raise InputError(f"{source}, {column_words(position, name)} {doubt}. {fix}")
    if len(found) == values.shape[1]:
        raise InputError(
            f"{source}: every numeric column looks like a counter. Set index = false to keep them."
        )
    return found


def without_counters(
    source: str, values: Matrix, positions: list[int], names: Sequence[str], index: bool | None
) -> tuple[Matrix, list[int], list[str]]:
    """Drop the counter columns: the values and positions that remain, and the notes."""
    found = counter_columns(source, values, positions, names, index)
    if not found:
        return values, positions, []
    kept = [column for column in range(len(positions)) if column not in found]
    notes = [
        f"skipped {column_words(positions[column], names[positions[column]])}: {what} "
        "(set index = false to keep it)"
        for column, what in found.items()
    ]
    return values.take(kept, axis=1), [positions[column] for column in kept], notes
