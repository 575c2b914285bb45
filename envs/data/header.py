"""Titles, column names and units above a table."""

import re

from regretlab.envs.data.cells import Kind, is_value, kind, number, whole_number
from regretlab.envs.data.columns import is_label_name
from regretlab.envs.data.delimited import split_line
from regretlab.envs.data.footer import is_summary
from regretlab.envs.data.grid import Grid, Row
from regretlab.envs.data.options import ReadOptions
from regretlab.envs.data.shape import SAMPLE_ROWS, Shape

_UNIT = re.compile(
    r"[(\[]\D*[)\]]|[%$€£¥°-]\D{0,2}|units?|usd|eur|gbp|chf|jpy|[kmg]?wh?|[kcm]?m|[km]?g|m?s|pct|percent|pcs",
    re.I,
)


def split_header(grid: Grid, shape: Shape, options: ReadOptions) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows from the first data row on."""
    above, body = _split_preamble(grid.rows, shape)
    if options.skip_rows is not None and options.header is not None:
        above, body = [], grid.rows
    header = _worded_header(grid, above, body, shape, options)
    if header is None and options.header is not False:
        comment = _comment_header(grid, body[0])
        if options.header:
            if comment is None or not shape.fits(body[0]) or _numbering(body[0], shape) is not None:
                header, body = body[0], body[1:]
        elif _numbers_are_names(grid, body, shape):
            header, body = body[0], body[1:]
            grid.notes.append(
                f"took {grid.row_word} {header.number} ({header.shown()}) as column names "
                "(set header = false if it is data)"
            )
        if header is None and comment is not None:
            header = comment
            grid.comments = [(line, text) for line, text in grid.comments if line != comment.number]
            grid.notes.append(f"took the column names from the comment in line {comment.number}")
    grid.skip("text above the table", above)
    if header is not None and body:
        units = _is_units(body[0], shape) if options.units_row is None else options.units_row
        if units:
            grid.skip("units", body[:1])
            body = body[1:]
    return header, body


def _split_preamble(rows: list[Row], shape: Shape) -> tuple[list[Row], list[Row]]:
    clean = next((i for i, row in enumerate(rows[:SAMPLE_ROWS]) if shape.fits(row)), None)
    if clean is None:
        clean = rows.index(shape.sample[0])
    last_names = max((i for i in range(clean) if shape.is_names(rows[i])), default=-1)
    for i, row in enumerate(rows[:clean]):
        if not shape.may_be_data(row):
            continue
        # Export details, such as "Rows,120", or a lone year as the title.
        cells = row.filled()
        narrow = len(cells) < len(rows[clean].filled())
        keyed = kind(cells[0]) is Kind.TEXT
        if i < last_names and (keyed or (narrow and len(cells) == 1)):
            continue
        apart = rows[clean].number - row.number > clean - i
        if last_names < 0 and keyed and narrow and (apart or str(cells[0]).endswith(":")):
            continue
        return rows[:i], rows[i:]
    return rows[:clean], rows[clean:]


def _is_units(row: Row, shape: Shape) -> bool:
    cells = [str(row.at(j)) for j in shape.numeric if row.at(j) != ""]
    if not cells or not all(map(_UNIT.fullmatch, cells)) or shape.has_date(row):
        return False
    # Dashes alone may stand for missing values, unless the row also lacks the date that the others have.
    return bool(shape.dated) or any(kind(cell) is Kind.TEXT for cell in cells)


def _worded_header(
    grid: Grid, above: list[Row], body: list[Row], shape: Shape, options: ReadOptions
) -> Row | None:
    """Take the row of names out of `above`, and move the rows between it and the numbers to `body`."""
    named = [row for row in above if shape.is_names(row)]
    if len(named) > 1 and named[-1] is above[-1] and (options.units_row or _is_units(named[-1], shape)):
        named.pop()
    if not named:
        return None
    if len(named) > 1 and named[-2].number + 1 == named[-1].number:
        upper, lower = (sum(row.at(j) != "" for j in shape.numeric) for row in named[-2:])
        if lower < upper == len(shape.numeric) and len(named[-1].filled()) == 1:
            named.pop()  # a lone word under a complete header is a damaged row
    header, position = named[-1], above.index(named[-1])
    adjacent = [*above, body[0]][position + 1].number == header.number + 1
    full = all(header.at(j) != "" for j in shape.numeric)
    if options.header is False:
        if full and adjacent:
            raise grid.error(
                header, f"{header.shown()} is not data. Set header = true, or skip_rows = {header.number}."
            )
        return None
    width = len(body[0].cells)
    if adjacent and len(header.cells) == width - 1 and _has_row_names(body):
        header = Row(header.number, ["", *header.cells])  # R leaves out the name of the row names
    elif _is_title(grid, header, width, full, adjacent):
        return None
    if len(named) > 1 and named[-2].number + 1 == header.number and _is_rival(named[-2], header, shape):
        raise grid.error(
            header,
            f"{header.shown()} is not a row of numbers. Correct it; or set units_row = true if it gives "
            f"units, or skip_rows = {header.number - 1} if it holds the column names.",
        )
    # Under several levels of column names, pandas gives the name of the index a row of its own.
    between = above[position + 1 :]
    index_name = [row for row in between if len(row.filled()) == 1 and is_label_name(str(row.at(0)))]
    body[:0] = [row for row in between if row not in index_name]
    above[position:] = index_name
    return header


def _is_title(grid: Grid, row: Row, width: int, full: bool, adjacent: bool) -> bool:
    if grid.delimiter == " ":
        return len(row.cells) != width
    if full:
        return False
    if adjacent:
        return len(row.filled()) == 1 and row.at(0) != ""
    return row.at(0) != "" or len(row.filled()) < width - 1


def _is_rival(upper: Row, lower: Row, shape: Shape) -> bool:
    """Whether `upper` may be the header and `lower` a damaged row, rather than a title and the header."""
    words = {lower.at(j) for j in shape.numeric if kind(lower.at(j)) is Kind.TEXT}
    if len(words) == len(shape.numeric) > 1:  # typos do not turn every cell into a different word
        return False
    names = [upper.at(j) for j in shape.numeric]
    if is_label_name(str(lower.at(0))) or "" in names:
        return False
    if len(names) == 1:
        return len(str(names[0]).split()) < 3
    return len(set(names)) == len(names)


def _has_row_names(rows: list[Row]) -> bool:
    """Whether the first column is text, or counts the rows."""
    cells = [row.at(0) for row in rows[:SAMPLE_ROWS] if not is_summary(row)]
    if not any(map(is_value, cells)):
        return any(cell != "" for cell in cells)
    numbers = [whole_number(cell) for cell in cells]
    return len(cells) > 2 and any(numbers == list(range(start, start + len(cells))) for start in (0, 1))


def _comment_header(grid: Grid, first: Row) -> Row | None:
    """The names in a comment just above the data, where numpy.savetxt puts its header."""
    for line, text in grid.comments:
        if line == first.number - 1 and text.startswith("#"):
            for delimiter in (grid.delimiter or ",", ",", " "):
                cells = split_line(text[1:].strip(" "), delimiter)
                if len(cells) == len(first.cells) and not any(map(is_value, cells)):
                    return Row(line, cells)
    return None


def _numbering(row: Row, shape: Shape) -> int | None:
    """0 or 1 if the row's numbers count up from there as bare integers, else None."""
    names = [whole_number(row.at(j)) for j in shape.numeric if is_value(row.at(j))]
    return next(
        (start for start in (0, 1) if names and names == list(range(start, start + len(names)))), None
    )


def _numbers_are_names(grid: Grid, body: list[Row], shape: Shape) -> bool:
    """Whether a first row with numbers in it is a header, as pandas' 0,1,2 is."""
    first, others = body[0], [row for row in body[1:SAMPLE_ROWS] if shape.fits(row)]
    columns = [j for j in shape.numeric if is_value(first.at(j))]
    if not others or not columns:
        return False
    start, corner = _numbering(first, shape), str(first.at(0))
    rest = [row.at(j) for row in others for j in columns]
    floats = all(whole_number(cell) is None for cell in rest)
    complete = {*columns, 0} >= set(shape.numeric)
    if complete and is_label_name(corner) and (_has_row_names(others) or floats):
        return True
    if complete and corner == "" and start is not None:
        labels = [row.at(0) for row in others]
        distinct = len(set(labels)) == len(labels) and None not in map(whole_number, labels)
        if _has_row_names(others) or (start == 0 and (distinct or (floats and len(columns) > 1))):
            return True
    if len(columns) < len(shape.numeric):  # such as target,1,2,3
        worded = all(kind(first.at(j)) is Kind.TEXT for j in shape.numeric if j not in columns)
        return worded and len(columns) > 2 and start is not None and floats

    doubt = grid.error(
        first, f"{first.shown()} may be column names or data. Set header = true or header = false."
    )
    if shape.dated:
        if shape.has_date(first) or re.search(r"\d", str(first.at(shape.dated[0]))):
            return False
        raise doubt
    if start is None or (start == 1 and len(columns) == 1):
        return False
    if floats:
        # A program that writes 1.0 for one would not have written this row as 0,1; a person might have.
        by_program = len(others) > 3 or any(str(cell).endswith(".0") or len(str(cell)) > 9 for cell in rest)
        if len(columns) > 2 or (start == 0 and by_program):
            return True
        raise doubt
    values = [number(cell, ".") or number(cell, ",") or 0.0 for cell in rest]
    last_name = start + len(columns) - 1
    stands_out = len(others) > 2 and (max(values) <= 1 < last_name or min(values) > 10 * len(columns))
    if stands_out and len(columns) > 2 and start == 0:
        return True
    # A spreadsheet writes 1.0 as 1, so a rare bare integer below does not prove this row to be data.
    rare = 10 * sum(whole_number(cell) is not None for cell in rest) < len(rest)
    if stands_out or (start == 0 and (len(columns) > 2 or rare)):
        raise doubt
    if start == 0:
        grid.notes.append(
            f"took {grid.row_word} {first.number} ({first.shown()}) as data "
            "(set header = true if it names the columns)"
        )
    return False
