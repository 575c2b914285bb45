"""What the environments that replay fixed data share."""

from collections.abc import Callable, Iterator

import numpy as np

from regretlab.envs.core import InputError, Kernel, Vector
from regretlab.envs.core.kernel import read_only
from regretlab.envs.core.parameters import LARGEST
from regretlab.envs.data import Data

CELLS_AT_ONCE = 2**20


class Replay(Kernel):
    """Row t of a table in round t. The table is shared, never copied."""

    def __init__(self, rows: Vector) -> None:
        self.rows = read_only(rows)

    def reset(self, key: int) -> None:
        """Every replication replays the same rows."""

    def draw(self, t: int, x: Vector, key: int) -> Vector:
        return self.rows[t - 1]


def pieces(rows: Vector, overlap: int = 0) -> Iterator[Vector]:
    """Yield runs of rows, so that a large table needs no large temporary."""
    length = max(1, CELLS_AT_ONCE // rows.shape[1])
    for start in range(0, max(len(rows) - overlap, 1), length):
        yield rows[start : start + length + overlap]


def summed_over_changes(measure: Callable[[Vector], float], rows: Vector) -> float:
    """Add up a measure of consecutive rows."""
    return sum(measure(piece) for piece in pieces(rows, overlap=1)) if len(rows) > 1 else 0.0


def first_rounds(data: Data, horizon: int | None, spare: int = 0) -> Vector:
    """Return the rows that `horizon` rounds take, and `spare` more."""
    rounds = len(data.values) - spare
    if rounds < 1 or (horizon or 0) > rounds:
        raise InputError(
            f"{data.source} has rows for {rounds:,} rounds, but the horizon is {horizon or 1:,}: "
            "add rows, lower horizon or leave it out."
        )
    rows = data.values[: (horizon or rounds) + spare]
    require_within(data, rows, -LARGEST, LARGEST, "is too large: rescale the data")
    return rows


def require_within(data: Data, rows: Vector, low: float, high: float, complaint: str) -> None:
    if rows.min() < low or rows.max() > high:
        row, column = divmod(int(np.argmax((rows < low) | (rows > high))), rows.shape[1])
        raise InputError(f"{data.place(row, column)}: {rows[row, column]:.15g} {complaint}.")


def require_columns(data: Data, least: int, what: str) -> None:
    if len(data.columns) < least:
        raise InputError(
            f"{data.source} has {len(data.columns)} column(s), but needs {what}. "
            "If its cells were not told apart, set delimiter."
        )


def require_width(data: Data, size: int) -> None:
    if len(data.columns) != size:
        raise InputError(
            f"{data.source} has {len(data.columns)} column(s), but a point of the domain has {size} "
            "coordinate(s): change the domain's dim, or choose with columns."
        )
