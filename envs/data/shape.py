"""What the rows of a table usually look like, and whether a given row is one of them.

A row that might be damaged data counts as data, so that it fails loudly rather than being skipped.
"""

import re
from collections import Counter
from dataclasses import dataclass

from regretlab.envs.data.cells import Cell, Kind, is_value, kind
from regretlab.envs.data.grid import Row

SAMPLE_ROWS = 200
WORDS = (Kind.TEXT, Kind.GARBLED)


@dataclass(frozen=True)
class Shape:
    numeric: list[int]  # positions of the columns of numbers
    dated: list[int]
    sample: list[Row]  # the first rows that hold a number

    def fits(self, row: Row) -> bool:
        return all(is_value(row.at(j)) for j in self.numeric) and all(
            kind(row.at(j)) is Kind.DATE for j in self.dated
        )

    def has_date(self, row: Row) -> bool:
        return any(kind(row.at(j)) is Kind.DATE for j in self.dated)

    def may_be_data(self, row: Row) -> bool:
        kinds = {kind(row.at(j)) for j in self.numeric}
        if self.has_date(row) or Kind.NUMBER in kinds:
            return True
        if Kind.TEXT in kinds:  # beside other names, "true" and "NA" are names too
            return False
        if kinds & {Kind.MISSING, Kind.BOOLEAN}:
            return True
        cells = row.filled()
        # Names such as eta=0.1 come several at a time; one such cell alone is more likely a typo.
        named = sum(map(_starts_like_a_name, cells)) > 1
        return not (named or is_sentence(row) or any(kind(cell) is Kind.TEXT for cell in cells))

    def is_names(self, row: Row) -> bool:
        words = sum(kind(row.at(j)) in WORDS for j in self.numeric)
        several = len(row.filled()) > 1
        return words > 0 and (several or 2 * words >= len(self.numeric)) and not self.may_be_data(row)


def _starts_like_a_name(cell: Cell) -> bool:
    return kind(cell) is Kind.GARBLED and re.match(r"\d*[^\W\d](?![.,]\d)", str(cell)) is not None


def is_sentence(row: Row) -> bool:
    return any(len(re.findall(r"[^\W\d_]{2,}", str(cell))) > 1 for cell in row.filled())


def find_shape(rows: list[Row]) -> Shape | None:
    sample = [row for row in rows[:SAMPLE_ROWS] if any(map(is_value, row.cells))]
    if not sample:
        return None
    widths = Counter(len(row.filled()) for row in sample)
    usual = max(widths, key=lambda width: (widths[width] * width, width))
    typical = [row for row in sample if len(row.filled()) == usual]
    numeric, dated = [], []
    for j in range(max(len(row.cells) for row in typical)):
        if 2 * sum(is_value(row.at(j)) for row in typical) >= len(typical):
            numeric.append(j)
        elif 2 * sum(kind(row.at(j)) is Kind.DATE for row in typical) >= len(typical):
            dated.append(j)
    return Shape(numeric or [next(j for j, c in enumerate(typical[0].cells) if is_value(c))], dated, sample)
