"""From a grid of cells to a table of numbers."""

import math
import re
from dataclasses import dataclass, field

import numpy as np

from regretlab.envs.core.errors import InputError
from regretlab.envs.data.cells import Kind, boolean, complaint, decimal_mark, is_value, kind, number
from regretlab.envs.data.columns import chosen_columns, column_kind, left_out, without_counters
from regretlab.envs.data.delimited import split_line
from regretlab.envs.data.grid import Grid, Row
from regretlab.envs.data.margins import find_shape, is_total, split_footer, split_top
from regretlab.envs.data.options import ReadOptions
from regretlab.envs.data.table import Data, Matrix, row_jumps
from regretlab.envs.data.wording import column_words, count, quote, some

_SKIPPED = {Kind.BLANK: "empty", Kind.DATE: "dates or times", Kind.TEXT: "text"}


@dataclass
class _Layout:
    grid: Grid
    names: list[str]  # of every column of the source; "" where there is none
    first_row: int
    keep: list[int] = field(default_factory=list)
    empty: list[int] = field(default_factory=list)
    booleans: list[int] = field(default_factory=list)
    decimal: str = "."

    def parse(self, rows: list[Row]) -> Matrix:
        values = np.empty((len(rows), len(self.keep)))
        width, labelled = len(self.names), self.keep[0] > 0
        for i, row in enumerate(rows):
            for j in (*self.empty, *range(width, len(row.cells))):
                if is_value(row.at(j)) or (j >= width and row.at(j) != ""):
                    raise self.grid.error(
                        row,
                        f"{quote(row.at(j))} lies outside the table's columns. Remove it, or check "
                        "`delimiter` and `decimal`.",
                        j,
                    )
            if labelled and re.search("total", str(row.at(0)), re.I) and is_total(row):
                raise self.grid.error(row, "a total stands among the data. Remove it, or set `skip_footer`.")
            parsed = [
                boolean(row.at(j)) if j in self.booleans else number(row.at(j), self.decimal)
                for j in self.keep
            ]
            for j, value in zip(self.keep, parsed, strict=True):
                if value is None or not math.isfinite(value):
                    raise self._refusal(row, j)
            values[i] = parsed
        return values

    def _refusal(self, row: Row, column: int) -> InputError:
        message = complaint(row.at(column), self.decimal)
        if row.number == self.first_row and not any(self.names):
            message += (
                f" If this {self.grid.row_word} holds column names, set header = true; "
                f"if it is a title, skip_rows = {row.number}."
            )
        elif not any(map(is_value, row.cells)):
            message += " To skip rows above or below the table, set `skip_rows` or `skip_footer`."
        elif column == 0 and kind(row.at(0)) in (Kind.TEXT, Kind.GARBLED, Kind.DATE):
            message += " If the column labels the rows, set index = true."
        return self.grid.error(row, message, column, self.names[column])


def interpret(grid: Grid, options: ReadOptions) -> Data:
    if options.skip_rows:
        grid.notes.insert(0, f"skipped the first {count(options.skip_rows, grid.row_word)}")
    shape = find_shape(grid.rows)
    if shape is None:
        raise _no_numbers(grid)
    header, body = split_top(grid, shape, options)
    if grid.rest is None:
        body = split_footer(grid, body, shape, options)
    if not body:
        raise _no_numbers(grid)
    layout = _Layout(grid, _names(grid, header, body, options), body[0].number)
    _choose_columns(layout, body, options)
    _choose_decimal(layout, body, options)

    blocks, numbers = [], []
    if grid.rest is not None:
        for block in grid.rest:
            if body:
                blocks.append(layout.parse(body))
                numbers += [row.number for row in body]
                body = []
            quick = block.quickly(len(layout.names), layout.keep, layout.empty, layout.decimal)
            if quick is None or layout.booleans:
                rows = block.rows()
                blocks.append(layout.parse(rows))
                numbers += [row.number for row in rows]
            else:
                blocks.append(quick)
                numbers += block.numbers
        body = split_footer(grid, body + grid.last_rows, shape, options)
    blocks.append(layout.parse(body))
    numbers += [row.number for row in body]
    if not numbers:
        raise _no_numbers(grid)
    values = _join(blocks)

    keep = layout.keep
    if options.columns is None:
        values, keep, notes = without_counters(grid.source, values, keep, layout.names, options.index)
        grid.notes += notes
    if options.skip_footer is None and _ends_in_sums(values):
        raise grid.error(
            body[-1],
            "this row is the sum of those above. Set skip_footer = 1 to skip it, or skip_footer = 0 to keep it.",
        )
    if grid.comments:
        grid.notes.append(f"skipped comments: {grid.lines([line for line, _ in grid.comments])}")
    if grid.blanks:
        grid.notes.append(f"skipped empty {grid.lines(sorted(grid.blanks))}")
    return Data(
        values,
        tuple(layout.names[j] or str(column + 1) for column, j in enumerate(keep)),
        grid.source,
        tuple(grid.notes),
        grid.row_word,
        row_jumps(np.array(numbers)),
        tuple(column_words(j, layout.names[j]) for j in keep),
    )


def _no_numbers(grid: Grid) -> InputError:
    if not grid.rows:
        return InputError(f"{grid.source} has no rows to read. It needs a row of numbers for each round.")
    row = grid.rows[min(1, len(grid.rows) - 1)]
    return InputError(
        f"{grid.source} has no rows of numbers; {grid.row_word} {row.number} reads {row.shown()}. If there "
        "should be some, check `delimiter`, `header`, `skip_rows` and `skip_footer`."
    )


def _names(grid: Grid, header: Row | None, body: list[Row], options: ReadOptions) -> list[str]:
    """A name, or "", for every column."""
    lengths = sorted(len(row.cells) for row in body)
    # A sheet's rows end at their last value; a text file's all have the same length.
    width = lengths[-1] if grid.delimiter is None else lengths[(len(lengths) - 1) // 2]
    if header is None:
        return (options.header is not False and _comment_names(grid, body[0], width)) or [""] * width
    names = [str(cell) for cell in header.cells]
    while names and not names[-1]:
        names.pop()
    if grid.delimiter and len(header.cells) < width and any(map(is_value, body[0].cells[len(names) :])):
        raise grid.error(
            header,
            f"{count(len(names), 'name')} for rows of {count(width, 'cell')}. Name every column, or check "
            f"`delimiter` and `decimal`; if this is a title, set skip_rows = {header.number}.",
        )
    return names + [""] * (width - len(names))


def _comment_names(grid: Grid, first: Row, width: int) -> list[str]:
    """The names in a comment just above the data, where numpy.savetxt puts its header."""
    for line, text in grid.comments:
        if line != first.number - 1 or not text.startswith("#"):
            continue
        for delimiter in (grid.delimiter or ",", ",", " "):
            cells = split_line(text[1:].strip(" "), delimiter)
            if len(cells) == width and not any(map(is_value, cells)):
                grid.comments.remove((line, text))
                grid.notes.append(f"took the column names from the comment in line {line}")
                return [str(cell) for cell in cells]
    return []


def _choose_columns(layout: _Layout, body: list[Row], options: ReadOptions) -> None:
    grid, names = layout.grid, layout.names
    kinds = []
    for j, name in enumerate(names):
        # One number makes a column data, so most columns are settled by their first cell.
        quick = kind(body[0].at(j)) is Kind.NUMBER
        kinds.append(Kind.NUMBER if quick else column_kind([row.at(j) for row in body], name))
    if options.columns is not None:
        layout.keep = chosen_columns(grid.source, options.columns, names)
        grid.notes += left_out(layout.keep, names)
    else:
        first = next(j for j, found in enumerate(kinds) if found is not Kind.BLANK)
        skipped: dict[str, list[str]] = {}
        for j, found in enumerate(kinds):
            if j == first and options.index:
                skipped["the index"] = [column_words(j, names[j])]
            elif found in _SKIPPED and not (j == first and options.index is False):
                skipped.setdefault(_SKIPPED[found], []).append(column_words(j, names[j]))
            else:
                layout.keep.append(j)
        grid.notes += [f"skipped {some(columns)}: {what}" for what, columns in skipped.items()]
        layout.empty = [j for j, found in enumerate(kinds) if found is Kind.BLANK]
        if not layout.keep:
            raise InputError(f"{grid.source} has no column of numbers beside its labels. Check `index`.")
    layout.booleans = [j for j in layout.keep if kinds[j] is Kind.BOOLEAN]
    if layout.booleans:
        if options.columns is None and any(kinds[j] is Kind.NUMBER for j in layout.keep[1:]):
            j = layout.booleans[0]
            raise grid.error(
                body[0],
                "true and false may be data or a flag. List the data columns in `columns`.",
                j,
                names[j],
            )
        grid.notes.append("read true as 1 and false as 0")
    for j in (j for j, found in enumerate(kinds) if found is Kind.DATE):
        dates = [str(row.at(j)) for row in body]
        if re.match(r"\d{4}-\d\d-", dates[0]) and dates[0] > dates[-1] and dates == sorted(dates)[::-1]:
            grid.notes.append("the dates run backwards, and the rows are played in the file's order")


def _choose_decimal(layout: _Layout, body: list[Row], options: ReadOptions) -> None:
    grid = layout.grid
    if options.decimal:
        layout.decimal = options.decimal
        return
    mark, undecided = decimal_mark(row.at(j) for row in body for j in layout.keep)
    # 1.234 is a decimal unless the file may come from a spreadsheet that groups digits with points.
    if mark is None and undecided and ("," in undecided or grid.delimiter in (";", None)):
        row, j = next((row, j) for row in body for j in layout.keep if row.at(j) == undecided)
        raise grid.error(
            row,
            f"{quote(undecided)} may have a decimal mark or a thousands separator. "
            'Set decimal = "." or decimal = ",".',
            j,
            layout.names[j],
        )
    layout.decimal = mark or "."
    if mark == ",":
        grid.notes.append("read commas as decimal marks")
    if any(str(row.at(j)).endswith("%") for row in body for j in layout.keep):
        grid.notes.append("read percentages as fractions (50% is 0.5)")


def _join(blocks: list[Matrix]) -> Matrix:
    """Concatenate, releasing each block as it is copied."""
    values = np.empty((sum(map(len, blocks)), blocks[0].shape[1]))
    end = len(values)
    while blocks:
        block = blocks.pop()
        values[end - len(block) : end] = block
        end -= len(block)
    return values


def _ends_in_sums(values: Matrix) -> bool:
    """Whether the last row is a total without a label."""
    if len(values) < 5:
        return False
    above, last = values[:-1], values[-1]
    with np.errstate(over="ignore", invalid="ignore"):
        if not np.allclose(above.sum(axis=0), last, rtol=1e-6, atol=0):
            return False
    # Small gradients that cancel by chance stay within the range of the other rows.
    return bool((np.abs(last) > np.abs(above).max(axis=0)).any())
