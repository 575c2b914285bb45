"""The keys that a class takes in a sweep file, read from its constructor."""

import contextlib
import copy
import functools
import inspect
import json
import types
import typing
from dataclasses import dataclass
from typing import Annotated, Any

from regretlab.envs.core.parameters import annotations_of, check_arguments

SUPPLIED = ("problem", "horizon")
"""The engine passes these to a constructor that names them."""


def alternatives(annotation: Any) -> list[Any]:
    """Return the bare types that an annotation allows."""
    origin = typing.get_origin(annotation)
    if origin is Annotated:
        return alternatives(typing.get_args(annotation)[0])
    if origin in (typing.Union, types.UnionType):
        return [each for member in typing.get_args(annotation) for each in alternatives(member)]
    return [annotation]


def nesting(annotation: Any) -> int:
    """Return how many lists deep a value of this type is."""
    depths = [0]
    for each in alternatives(annotation):
        kind = typing.get_origin(each) or each
        if isinstance(kind, type) and not issubclass(kind, str | dict) and hasattr(kind, "__len__"):
            depths.append(1 + nesting(next(iter(typing.get_args(each)), Any)))
    return max(depths)


def depth_of(value: Any) -> int:
    if not isinstance(value, list | tuple | range):
        return getattr(value, "ndim", 0)
    return 1 + (depth_of(value[0]) if value else 0)


@dataclass(frozen=True)
class Parameter:
    name: str
    constructor: Any
    annotation: Any
    default: Any

    @property
    def required(self) -> bool:
        return self.default is inspect.Parameter.empty

    @functools.cached_property
    def depth(self) -> int:
        """A value that is nested deeper than this is a grid."""
        return depth_of(self.default) if self.annotation is Any else nesting(self.annotation)

    @functools.cached_property
    def number_type(self) -> type | None:
        """float or int, if the parameter takes a number."""
        if self.annotation is Any:
            return None if self.depth else int if type(self.default) is int else float
        return next((kind for kind in (float, int) if kind in alternatives(self.annotation)), None)

    @functools.cached_property
    def written_default(self) -> dict[str, Any]:
        """The key with its default, if a sweep file could give that. Any other is left to the class."""
        if isinstance(self.default, str | int | float | list | tuple):
            with contextlib.suppress(TypeError, ValueError):
                return {self.name: json.loads(json.dumps(self.default, allow_nan=False))}
        return {}

    def argument(self, value: Any) -> Any:
        """Return a table's value as the constructor expects it: JSON has no tuples and no enumerations."""
        is_default = repr({self.name: value}) == repr(self.written_default)
        return copy.deepcopy(self.default) if is_default else self.check(value)

    def check(self, value: Any) -> Any:
        return check_arguments(self.constructor, {self.name: value})[self.name]


@functools.cache
def parameters_of(cls: type) -> dict[str, Parameter]:
    """Return every named parameter of the constructor, `SUPPLIED` ones included."""
    constructor = inspect.unwrap(inspect.getattr_static(cls, "__init__"))
    if not inspect.isfunction(constructor):
        return {}
    hints = annotations_of(constructor)
    return {
        name: Parameter(name, constructor, hints.get(name, Any), parameter.default)
        for name, parameter in list(inspect.signature(constructor).parameters.items())[1:]
        if parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    }


def keys_of(cls: type) -> dict[str, Parameter]:
    return {name: parameter for name, parameter in parameters_of(cls).items() if name not in SUPPLIED}
