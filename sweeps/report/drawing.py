"""Settles how a chart looks, once for the page and for the files: colours, dashes, categories and ranges."""

from collections import Counter
from collections.abc import Iterable
from typing import Any

import numpy as np

from regretlab.sweeps.charts import Chart, Series
from regretlab.sweeps.tables import short

PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9",
           "#332288", "#882255", "#999933", "#444444")  # fmt: skip
"""Okabe and Ito's colours, then three of Paul Tol's muted ones and a grey: all are colour-blind safe."""
AREAS = ("#77AADD", "#EE8866", "#EEDD88", "#FFAABB", "#99DDFF", "#44BB99", "#BBCC33", "#AAAA00", "#DDDDDD")
"""Paul Tol's light scheme, for what is not a learner."""
DASHES = ((), (7, 3), (9, 3, 2, 3), (14, 4), (3, 3))
DOTS = ((1.5, 3), (1.5, 3, 1.5, 9), (1.5, 3, 1.5, 3, 1.5, 9))
"""The bound of a dashed line has its dots in groups."""
SHAPES = ("circle", "square", "triangle")
BANDS = ("low", "high", "outer_low", "outer_high")
MOST_UPRIGHT_NAMES = 12
LOG_COLOURS_FROM = 20
"""A heat map whose values span this ratio is coloured by their logarithm."""


class Colours:
    """A name keeps its colour throughout a report. The learners choose first."""

    def __init__(self, learners: Iterable[str]) -> None:
        self.learners = dict.fromkeys(learners)
        self.given: dict[str, str] = {}
        for learner in self.learners:
            self.of(learner)

    def of(self, name: str) -> str:
        return self.given.setdefault(name, PALETTE[len(self.given) % len(PALETTE)])


class Axis:
    """Places values on an axis: a category at its number, and nothing at or below zero on a log scale."""

    def __init__(self, label: str, log: bool, columns: list[Any]) -> None:
        named = any(isinstance(value, str) for column in columns if not is_array(column) for value in column)
        names = (name_of(value) for column in columns for value in column) if named else ()
        self.places = {name: place for place, name in enumerate(dict.fromkeys(names))}
        self.label, self.log, self.dropped = short(label), bool(log) and not named, False
        if self.log:
            self.log = any((np.array(column, float) > 0).any() for column in columns)

    def place(self, column: Any) -> np.ndarray:
        if self.places:
            return np.array([self.places[name_of(value)] for value in column], float)
        values = finite(column)
        if self.log and (values <= 0).any():
            self.dropped, values = True, np.where(values > 0, values, np.nan)
        return values

    def edges(self, column: Any) -> np.ndarray:
        """Return the borders of the cells about these centres."""
        centres = np.log(self.place(column)) if self.log else self.place(column)
        steps = np.diff(centres) if len(centres) > 1 else np.ones(1)
        edges = np.append(
            centres[0] - steps[0] / 2, centres + np.append(steps, steps[-1])[: len(centres)] / 2
        )
        return np.exp(edges) if self.log else edges

    def described(self) -> dict[str, Any]:
        return {"label": self.label, "log": self.log, "names": list(self.places), "range": None}


def is_array(column: Any) -> bool:
    return isinstance(column, np.ndarray) and column.dtype.kind in "fiu"


def name_of(value: Any) -> str:
    return short(value, 12)


def finite(column: Any) -> np.ndarray:
    values = np.array(column, float)
    return np.where(np.isfinite(values), values, np.nan)


def looks_of(chart: Chart, colours: Colours) -> list[dict[str, Any]]:
    """Series of one colour and kind are told apart by their dashes and shapes."""
    used, turns, looks = Counter[tuple[str, bool]](), dict[str, int](), []
    owners = {series.colour_of or series.name for series in chart.series}
    if len(owners) + len(colours.learners) > len(PALETTE) and owners.isdisjoint(colours.learners):
        colours = Colours([])  # too few are spare, and no learner is here to be mistaken
    for number, series in enumerate(chart.series):
        owner = series.colour_of or series.name
        if chart.grid:
            colour = "#FFFFFF"
        elif series.style == "stack":
            colour = AREAS[number % len(AREAS)]
        else:
            colour = colours.of(owner)
        turn = turns.get(series.part_of, 0)
        if not (series.part_of or series.marker or chart.sideways or series.style == "dotted"):
            kind = colour, series.style == "points"
            turn = turns[series.name] = max(used[kind], series.style == "dashed")
            used[kind] += 1
        looks.append(
            {
                "name": short(series.name),
                "part_of": short(series.part_of),
                "learner": owner if owner in colours.learners and series.style != "stack" else None,
                "style": "line" if series.style in ("dashed", "dotted") else series.style,
                "colour": colour,
                "dash": DOTS[turn % len(DOTS)] if series.style == "dotted" else DASHES[turn % len(DASHES)],
                "marker": series.marker or SHAPES[turn % len(SHAPES)],
            }
        )
    return looks


def bands_of(series: Series, floor: float) -> dict[str, np.ndarray]:
    present = {name: getattr(series, name) for name in BANDS if getattr(series, name) is not None}
    return {name: np.maximum(finite(values), floor) for name, values in present.items()}


def drawing_of(chart: Chart, colours: Colours) -> dict[str, Any]:
    """Return a chart as numbers and looks. On a sideways chart, `y` is left to whoever draws it."""
    grid = chart.grid or {"x": [], "y": []}
    if (
        not chart.series
        and 0 < len(grid["y"]) <= MOST_UPRIGHT_NAMES
        and all(type(y) is int for y in grid["y"])
    ):
        grid = {**grid, "y": list(map(str, grid["y"]))}  # there is no arm 1.5
    x = Axis(chart.x_label, chart.log_x, [grid["x"], *(each.x for each in chart.series)])
    y = Axis(
        chart.y_label, chart.log_y, [] if chart.sideways else [grid["y"], *(each.y for each in chart.series)]
    )
    drawn = looks_of(chart, colours)
    for look, series in zip(drawn, chart.series, strict=True):
        look |= {"x": x.place(series.x)} | ({} if chart.sideways else {"y": y.place(series.y)})
    measured, along = (x, "x") if chart.sideways else (y, "y")
    floor = -np.inf
    if measured.log and drawn:  # a band may reach zero, where a log axis has no end
        floor = min(np.nanmin(look[along], initial=np.inf) for look in drawn) / 2
    for look, series in zip(drawn, chart.series, strict=True):
        look |= bands_of(series, floor)
    drawing: dict[str, Any] = {
        "x": x.described(),
        "y": y.described(),
        "series": drawn,
        "sideways": chart.sideways,
    }
    drawing["guides"] = [
        {**guide, "name": short(guide["name"]), "at": finite(guide["at"])} for guide in chart.guides
    ]
    drawing["crowded"] = len(x.places) > MOST_UPRIGHT_NAMES and not chart.grid
    drawing["y"]["range"] = chart.y_range and [float(end) for end in chart.y_range]
    drawing["note"] = (
        chart.note + " A log axis leaves out what is not positive." * (x.dropped or y.dropped)
    ).strip()
    if chart.grid and np.size(grid["z"]):
        z = finite(grid["z"])
        least, most = np.nanmin(z, initial=np.inf), np.nanmax(z, initial=-np.inf)
        log = bool(least > 0 and most >= LOG_COLOURS_FROM * least)
        drawing["grid"] = {"x": x.edges(grid["x"]), "y": y.edges(grid["y"]), "z": z, "log": log}
        drawing["grid"]["label"] = short(grid.get("label", ""))
    return drawing
