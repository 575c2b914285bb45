"""Lays a kernel's fields out as a flat record of 8-byte words, one record for each replication."""

import functools
from typing import Any, NamedTuple

import numpy as np

from regretlab.envs.core import Kernel
from regretlab.envs.core.vectors import LANES, SHORT

SCALARS = {"float": np.float64, "int": np.int64, "bool": np.int64}
ROLES = ("act", "draw", "gradient", "add")
"""The methods that mark a learner, an environment, a family of losses and a noise."""


class Shape(NamedTuple):
    """What the compiled code knows of a value. Whatever is not here can change without recompiling.

    The kinds are the scalars; "vector", `detail` floats in place; "rows", a pointer to rows of `detail`
    floats, and their count; "long", "long rows" and "array", each a pointer and the lengths; "tuple"; and
    "part", of class `detail`.
    """

    kind: str
    detail: Any = None
    members: tuple[tuple[str, int, "Shape"], ...] = ()
    """The name, offset in words and shape of each field."""


def classes_in(shape: Shape) -> list[type]:
    own = [shape.detail] if shape.kind == "part" else []
    return own + [cls for _, _, member in shape.members for cls in classes_in(member)]


def compiles(part: Any) -> bool:
    """Say whether `part`, and every part that plays within it, is a `Kernel`."""
    return isinstance(part, Kernel) and all(
        compiles(value)
        for value in vars(part).values()
        if isinstance(value, Kernel)
        or (hasattr(value, "__dict__") and any(hasattr(value, role) for role in ROLES))
    )


def prefers_simd(part: Kernel) -> bool:
    return part.simd and all(
        prefers_simd(value) for value in vars(part).values() if isinstance(value, Kernel)
    )


def is_field(value: Any) -> bool:
    if isinstance(value, float | np.floating | np.integer | np.bool_ | Kernel):
        return True
    if isinstance(value, tuple):
        return bool(value) and all(map(is_field, value))
    if isinstance(value, np.ndarray):
        return value.ndim > 0 and value.dtype.kind in "fciub"
    return isinstance(value, int) and -(2**63) <= value < 2**63


@functools.cache
def constant_names(cls: type) -> list[str]:
    return [name for name in dir(cls) if name != "simd" and is_field(getattr(cls, name, None))]


class Layout:
    """The record of one part, with its fields' present values."""

    def __init__(self, part: Kernel, simd: bool) -> None:
        self.simd = simd
        self.size = 0
        self.values: list[tuple[int, Any, type]] = []
        self.arrays: dict[int, np.ndarray] = {}
        self.parts: dict[int, tuple[int, Shape]] = {}
        self.shape = self._place(part)[1]
        self.size += (LANES - self.size) % (
            2 * LANES
        )  # an odd number of cache lines, to spread over the sets
        self.words = np.zeros(self.size, np.int64)
        for at, value, dtype in self.values:
            self.words.view(dtype)[at : at + np.size(value)] = value

    def _reserve(self, value: Any, dtype: type, words: int = 1) -> int:
        at, self.size = self.size, self.size + words
        self.values.append((at, value, dtype))
        return at

    def _place(self, value: Any) -> tuple[int, Shape]:
        if isinstance(value, Kernel):
            if id(value) not in self.parts:  # a part held twice is still one part
                cls: type = type(value)
                fields = {name: getattr(value, name) for name in constant_names(cls)} | vars(value)
                self.parts[id(value)] = self._place_all("part", cls, fields)
            return self.parts[id(value)]
        if isinstance(value, tuple):
            return self._place_all("tuple", None, {str(i): item for i, item in enumerate(value)})
        if isinstance(value, np.ndarray):
            return self._place_array(value)
        kind = (
            "bool"
            if isinstance(value, bool | np.bool_)
            else "int"
            if isinstance(value, int | np.integer)
            else "float"
        )
        return self._reserve(value, SCALARS[kind]), Shape(kind)

    def _place_all(self, kind: str, detail: Any, fields: dict[str, Any]) -> tuple[int, Shape]:
        start = self.size
        placed = [(name, *self._place(value)) for name, value in fields.items() if is_field(value)]
        return start, Shape(kind, detail, tuple((name, at - start, shape) for name, at, shape in placed))

    def _place_array(self, array: np.ndarray) -> tuple[int, Shape]:
        short = self.simd and array.dtype == np.float64 and 0 < array.shape[-1] <= SHORT
        if short and array.ndim == 1:
            self.size += -self.size % LANES  # so that no vector straddles a cache line needlessly
            return self._reserve(array, np.float64, len(array)), Shape("vector", len(array))
        at = self._reserve((0, *array.shape), np.int64, 1 + array.ndim)
        self.arrays[at] = array
        if short and array.ndim == 2:
            return at, Shape("rows", array.shape[1])
        if self.simd and array.dtype == np.float64 and array.ndim <= 2 and array.shape[-1] > SHORT:
            return at, Shape("long" if array.ndim == 1 else "long rows")
        return at, Shape("array", (array.dtype.name, array.ndim, not array.flags.writeable))


class Records:
    """The memory of `count` replications of a part."""

    def __init__(self, layout: Layout, count: int) -> None:
        self.layout = layout
        memory = np.empty(count * layout.size + LANES, np.int64)
        first = -(memory.ctypes.data // 8) % LANES
        self.words = memory[first : first + count * layout.size].reshape(count, layout.size)
        self.words[:] = layout.words
        self.addresses = self.words.ctypes.data + 8 * layout.size * np.arange(count)
        self.arrays: dict[int, np.ndarray] = {}
        for at, array in layout.arrays.items():
            own = array.flags.writeable
            self.arrays[at] = held = (
                np.repeat(array[None], count, axis=0) if own else np.ascontiguousarray(array)
            )
            self.words[:, at] = held.ctypes.data + (array.nbytes if own else 0) * np.arange(count)

    def view(self, part: Kernel, name: str) -> Any:
        """Return one field of every replication, as an array to read or write; of a tuple, a tuple."""
        start, shape = self.layout.parts[id(part)]
        return next(self._view(start + at, member) for field, at, member in shape.members if field == name)

    def _view(self, at: int, shape: Shape) -> Any:
        if shape.kind == "tuple":
            return tuple(self._view(at + offset, member) for _, offset, member in shape.members)
        if shape.kind == "vector":
            return self.words[:, at : at + shape.detail].view(np.float64)
        if shape.kind in SCALARS:
            return self.words[:, at].view(SCALARS[shape.kind])
        held = self.arrays[at]
        return (
            held
            if self.layout.arrays[at].flags.writeable
            else np.broadcast_to(held, (len(self.words), *held.shape))
        )
