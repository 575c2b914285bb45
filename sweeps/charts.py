"""A figure as plain data, which the report draws and exports."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self


@dataclass
class Series:
    name: str
    x: Any
    y: Any
    low: Any = None
    high: Any = None
    """With `low`, a band about a line, or error bars."""
    style: Literal["line", "dashed", "steps", "points", "bars"] = "line"
    colour_of: str = ""
    """The learner whose colour it takes; by default, its own name's."""


@dataclass
class Chart:
    name: str
    """Unique in its folder."""
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series] = field(default_factory=list)
    log_x: bool = False
    log_y: bool = False
    note: str = ""
    grid: dict[str, Any] | None = None
    """A heat map in place of series: {"x": [...], "y": [...], "z": a row for each y, "label": text}."""

    @classmethod
    def from_json(cls, content: dict[str, Any]) -> Self:
        return cls(**{**content, "series": [Series(**series) for series in content["series"]]})
