"""Tell the body of a table from the titles and header above it and the footer below.

The rule throughout: a row that might be damaged data stays in the body, where it fails loudly.
"""

import re
from collections import Counter
from dataclasses import dataclass

from regretlab.envs.data.cells import Kind, is_value, kind, number, whole_number
from regretlab.envs.data.columns import is_label_name
from regretlab.envs.data.grid import Grid, Row
from regretlab.envs.data.options import ReadOptions

SAMPLE_ROWS = 200
TOTAL = re.compile(
    r'[\s",;|]*+(?:grand |sub-?)?(?:totals?|totale|totaal|sum|summe|somme|suma|gesamt|mean|average|avg|'
    r"mittelwert|moyenne|median|std|stdev|min|max|count|合計|合计|итого)\b",
    re.I,
)
_UNIT = re.compile(
    r"[(\[].*[)\]]|[%$€£¥°-].{0,2}|units?|usd|eur|gbp|chf|jpy|[kmg]?wh?|[kcm]?m|[km]?g|m?s|pct|percent|pcs",
    re.I,
)
_WORDS = (Kind.TEXT, Kind.GARBLED)


@dataclass(frozen=True)
class Shape:
    """What most rows look like."""

    numeric: list[int]
    dated: list[int]
    sample: list[Row]

    def fits(self, row: Row) -> bool:
        return all(is_value(row.at(j)) for j in self.numeric) and all(
            kind(row.at(j)) is Kind.DATE for j in self.dated
        )

    def kinds(self, row: Row) -> list[Kind]:
        return [kind(row.at(j)) for j in self.numeric]

    def may_be_data(self, row: Row) -> bool:
        if any(kind(row.at(j)) is Kind.DATE for j in self.dated):
            return True
        if any(is_value(row.at(j)) for j in self.numeric):
            return True
        kinds = [kind(cell) for cell in row.filled()]
        # Names such as eta=0.1 come in numbers; one such cell alone is more likely a typo.
        worded = Kind.TEXT in kinds or kinds.count(Kind.GARBLED) > 1 or _is_sentence(row)
        return not worded or (Kind.MISSING in self.kinds(row) and Kind.TEXT not in self.kinds(row))

    def is_names(self, row: Row) -> bool:
        words = sum(found in _WORDS for found in self.kinds(row))
        beside = sum(cell != "" for cell in row.cells) > 1
        return not self.may_be_data(row) and words > 0 and (beside or 2 * words >= len(self.numeric))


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


def _is_sentence(row: Row) -> bool:
    text = " ".join(map(str, row.filled()))
    return len(re.findall(r"[^\W\d_]{2,}", text)) >= 2


def split_top(grid: Grid, shape: Shape, options: ReadOptions) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows from the first data row on."""
    rows = grid.rows
    if options.skip_rows is not None and options.header is not None:
        if not options.header:
            return None, rows
        units = len(rows) > 1 and _is_units(rows[1], shape)
        grid.skip("units", rows[1 : 1 + units])
        return rows[0], rows[1 + units :]
    clean = next((i for i, row in enumerate(rows[:SAMPLE_ROWS]) if shape.fits(row)), None)
    if clean is None:
        clean = rows.index(shape.sample[0])
    named = [i for i in range(clean) if shape.is_names(rows[i])]
    start = 0
    while start < clean and _is_preamble(rows, start, shape, named):
        start += 1
    above, body = rows[:start], rows[start:]
    header = _named_header(grid, above, body, shape, options)
    if header is None and options.header is not False:
        if (
            options.header
            and above
            and above[-1].number + 1 == body[0].number
            and len(above[-1].filled()) > 1
        ):
            header = above.pop()
        elif options.header and not _has_comment_above(grid, body[0]):
            header, body = body[0], body[1:]
        elif options.header is None and _numbers_are_names(grid, body, shape):
            header, body = body[0], body[1:]
            grid.notes.append(
                f"took {grid.row_word} {header.number} ({header.shown()}) as column names "
                "(set header = false if it is data)"
            )
    grid.skip("text above the table", above)
    return header, body


def _has_comment_above(grid: Grid, row: Row) -> bool:
    return any(line == row.number - 1 and not text.startswith("`") for line, text in grid.comments)


def _is_preamble(rows: list[Row], i: int, shape: Shape, named: list[int]) -> bool:
    row = rows[i]
    if not shape.may_be_data(row) or (named and i > named[0] and _is_units(row, shape)):
        return True
    # Export details, such as "Rows,120", or a lone year as the title.
    narrow = len(row.filled()) < len(shape.sample[-1].filled())
    keyed = kind(row.filled()[0]) is Kind.TEXT
    if named and i < named[-1]:
        return keyed or (narrow and len(row.filled()) == 1)
    return keyed and not named and (narrow and str(row.filled()[0]).endswith(":"))


def _is_units(row: Row, shape: Shape) -> bool:
    cells = [str(row.at(j)) for j in shape.numeric if row.at(j) != ""]
    return (
        any(kind(cell) is Kind.TEXT for cell in cells)
        and all(_UNIT.fullmatch(cell) and not re.search(r"\d", cell) for cell in cells)
        and not any(kind(row.at(j)) is Kind.DATE for j in shape.dated)
    )


def _named_header(
    grid: Grid, above: list[Row], body: list[Row], shape: Shape, options: ReadOptions
) -> Row | None:
    """Take the row of names, and any units under it, out of `above`."""
    named = [row for row in above if shape.is_names(row)]
    if not named:
        return None
    if len(named) > 1 and _is_units(named[-1], shape) and named[-2].number + 1 == named[-1].number:
        above.remove(named[-1])
        grid.skip("units", [named.pop()])
    header = named[-1]
    full = all(header.at(j) != "" for j in shape.numeric)
    if options.header is False:
        if full and len(shape.numeric) > 1 and header.number + 1 == body[0].number:
            raise grid.error(
                header, f"{header.shown()} is not data. Set header = true, or skip_rows = {header.number}."
            )
        return None
    width = len(body[0].cells)
    if len(header.cells) == width - 1 and _first_column_is_index(body):
        header = Row(header.number, ["", *header.cells])  # as R writes row names
    elif grid.delimiter == " " and len(header.cells) != width:
        return None
    elif not full and (len(header.filled()) == 1 and not _first_column_is_index(body)):
        return None
    elif not full and header.number + 1 < body[0].number and len(header.filled()) < len(shape.numeric):
        return None
    if len(named) > 1 and named[-2].number + 1 == header.number and _is_rival(named[-2], header, shape):
        raise grid.error(
            header,
            f"{header.shown()} is not a row of numbers. Correct it; or, if it holds the column names, "
            f"set skip_rows = {header.number - 1}.",
        )
    for row in above:
        if row.number > header.number and not all(is_label_name(str(cell)) for cell in row.filled()):
            body.insert(0, row)  # text between the names and the numbers is a damaged first row
            above.remove(row)
            break
    above[:] = [row for row in above if row.number != header.number]
    return header


def _is_rival(upper: Row, lower: Row, shape: Shape) -> bool:
    """Whether `upper` is a complete header itself, rather than a title or the names of groups."""
    names = [upper.at(j) for j in shape.numeric]
    if len(names) == 1 and (_is_sentence(upper) or lower.at(shape.numeric[0]) == ""):
        return len(str(names[0]).split()) < 3 and not (shape.dated and is_label_name(str(lower.at(0))))
    return "" not in names and len(set(names)) == len(names) and not is_label_name(str(lower.at(0)))


def _first_column_is_index(rows: list[Row]) -> bool:
    cells = [row.at(0) for row in rows[:SAMPLE_ROWS] if not TOTAL.match(str(row.at(0)))]
    if not any(map(is_value, cells)):
        return any(cell != "" for cell in cells)
    return all(whole_number(cell) is not None for cell in cells) and len(set(cells)) == len(cells)


def _numbers_are_names(grid: Grid, body: list[Row], shape: Shape) -> bool:
    """Whether a first row with numbers in it is a header, as pandas' 0,1,2 is."""
    first, others = body[0], [row for row in body[1:SAMPLE_ROWS] if shape.fits(row)]
    if not others:
        return False
    corner = str(first.at(0))
    labelled = (corner == "" or is_label_name(corner)) and _first_column_is_index(others)
    columns = [j for j in shape.numeric if is_value(first.at(j))]
    names = [whole_number(first.at(j)) for j in columns]
    from_zero, from_one = (names == list(range(start, start + len(names))) for start in (0, 1))
    if labelled and (corner != "" or from_zero or from_one) and names:
        return corner != "" or len(names) + (0 in shape.numeric) == len(shape.numeric)
    rest = [row.at(j) for row in others for j in columns]
    bare = {whole_number(cell) for cell in rest} - {None}
    doubt = grid.error(
        first, f"{first.shown()} may be column names or data. Set header = true or header = false."
    )
    if len(columns) < len(shape.numeric):  # such as target,1,2,3
        worded = all(kind(first.at(j)) is Kind.TEXT for j in shape.numeric if j not in columns)
        return worded and len(names) > 2 and (from_zero or from_one) and not bare
    if any(kind(first.at(j)) is not Kind.DATE for j in shape.dated) or (labelled and None not in names):
        raise doubt
    if shape.dated or not (from_zero or (from_one and len(names) > 1)):
        return False
    if not bare:  # every other row is written as floats
        if len(names) > 2 or (from_zero and (len(others) > 3 or any(str(c)[-2:] == ".0" for c in rest))):
            return True
        raise doubt
    values = [value for cell in rest if (value := number(cell, ".") or number(cell, ",") or 0.0) is not None]
    stands_out = max(values) <= 1 < len(names) - from_zero or min(values) > 10 * len(names)
    if stands_out and len(names) > 2 and len(others) > 2:
        return True
    if (stands_out and len(others) > 2) or (from_zero and len(names) > 2):
        raise doubt
    if from_zero:
        grid.notes.append(
            f"took {grid.row_word} {first.number} ({first.shown()}) as data "
            "(set header = true if it names the columns)"
        )
    return False


def split_footer(grid: Grid, rows: list[Row], shape: Shape, options: ReadOptions) -> list[Row]:
    """The rows without the totals and remarks at their end."""
    end = len(rows)
    if options.skip_footer is not None:
        end = max(end - options.skip_footer, 0)
    else:
        while end > 1 and (is_total(rows[end - 1]) or _is_remark(rows[end - 1], rows[end - 2], shape)):
            end -= 1
        if end < len(rows) and all(map(is_total, shape.sample)):  # the rows are merely labelled so
            return rows
    grid.skip("the footer", rows[end:])
    return rows[:end]


def is_total(row: Row) -> bool:
    label = next((cell for cell in row.cells if kind(cell) is Kind.TEXT), None)
    return label is not None and TOTAL.fullmatch(re.sub(r"\s*(?::|\(.*\))$", "", str(label))) is not None


def _is_remark(row: Row, previous: Row, shape: Shape) -> bool:
    if kind(row.filled()[0]) not in _WORDS:
        return False
    apart = row.number > previous.number + 1 or not shape.fits(previous)
    keyed = re.match(r"[^\W\d_][^:]*:", str(row.filled()[0])) is not None
    if shape.may_be_data(row):
        return keyed and sum(is_value(row.at(j)) for j in shape.numeric) < len(shape.numeric) - 1
    unlabelled = bool(shape.dated) or (shape.numeric[0] == 0 and len(shape.numeric) > 1)
    return apart or keyed or (unlabelled and len(row.filled()) == 1)
