"""Totals and remarks under a table."""

import re

import numpy as np

from regretlab.envs.data.cells import Kind, is_value, kind
from regretlab.envs.data.grid import Grid, Row
from regretlab.envs.data.options import ReadOptions
from regretlab.envs.data.shape import WORDS, Shape
from regretlab.envs.data.table import Matrix

SUM_WORD = re.compile(r'[\s",;|]*+(?:grand |sub-?|column )?(?:totals?|sum)\b', re.I)
_SUMMARY = re.compile(
    r"(?:grand |sub-?|column )?(?:totals?|sum|mean|average)(?:\W\D*)?|"
    r"(?:totale|totaal|summe|somme|suma|gesamt|avg|mittelwert|moyenne|median|std|stdev|min|max|count|"
    r"合計|合计|итого)\W*",
    re.I,
)
SETTLE_FOOTER = "Set skip_footer = 1 to skip it, or skip_footer = 0 to keep it."


def split_footer(grid: Grid, rows: list[Row], shape: Shape, options: ReadOptions) -> list[Row]:
    """The rows without the totals and remarks at their end."""
    end = len(rows)
    if options.skip_footer is not None:
        end = max(end - options.skip_footer, 0)
    else:
        while end > 1 and (is_summary(rows[end - 1]) or _is_remark(rows[end - 1], rows[end - 2], shape)):
            end -= 1
        if end > 1 and shape.dated and all(is_value(rows[end - 1].at(j)) for j in shape.numeric):
            last, previous = (str(rows[i].at(shape.dated[0])) for i in (end - 1, end - 2))
            if previous and not re.search(r"\d", last):
                raise grid.error(
                    rows[end - 1], f"the last row has no date, so it may be a summary. {SETTLE_FOOTER}"
                )
    grid.skip("the footer", rows[end:])
    return rows[:end]


def is_summary(row: Row) -> bool:
    """Whether the row opens with a label such as Total."""
    label = row.filled()[0]
    return isinstance(label, str) and _SUMMARY.fullmatch(label) is not None


def _is_remark(row: Row, previous: Row, shape: Shape) -> bool:
    if kind(row.filled()[0]) not in WORDS:
        return False
    keyed = re.match(r"[^\W\d_][^:]*:", str(row.filled()[0])) is not None  # Source: ...
    if shape.may_be_data(row):
        return keyed and sum(kind(row.at(j)) is Kind.NUMBER for j in shape.numeric) < len(shape.numeric) - 1
    apart = row.number > previous.number + 1 or not shape.fits(previous)
    # Where rows have text labels, or a single number, a lone word may be a damaged row.
    plainly_text = bool(shape.dated) or (shape.numeric[0] == 0 and len(shape.numeric) > 1)
    return apart or keyed or (plainly_text and len(row.filled()) == 1)


def ends_in_sums(values: Matrix) -> bool:
    """Whether the last row is a total without a label."""
    if len(values) < 5:
        return False
    above, last = values[:-1], values[-1]
    with np.errstate(over="ignore", invalid="ignore"):
        if not np.allclose(above.sum(axis=0), last, rtol=1e-6, atol=0):
            return False
    # A row that equals the sums by chance, as in a sparse 0/1 table, is no larger than the others.
    return bool((np.abs(last) > np.abs(above).max(axis=0)).any())
