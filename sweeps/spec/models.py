"""The fixed tables of a sweep file, and its limits."""

import functools
from collections.abc import Mapping
from typing import Annotated, Any, Literal, TypeVar

from annotated_types import Le, MinLen
from pydantic import BaseModel, ConfigDict, StrictBool, TypeAdapter, ValidationError

from regretlab.envs.core import InputError
from regretlab.envs.core.parameters import (
    Count,
    Natural,
    NonNegative,
    Positive,
    Real,
    adapter_for,
    suggestion,
    validated,
)

MAX_REPLICATIONS = 10**6
MAX_TRIALS = 10**5
MAX_SETTINGS = 10**6
MAX_GAMES = 10**9
MAX_ROUNDS = 10**15

Replications = Annotated[Count, Le(MAX_REPLICATIONS)]
Checkpoints = Annotated[Count, Le(10**6)]
Model = TypeVar("Model", bound=BaseModel)


class Keys(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)


class Range(Keys):
    low: Real
    high: Real
    log: StrictBool = False
    integer: StrictBool = False

    @property
    def has_whole_ends(self) -> bool:
        return self.low.is_integer() and self.high.is_integer()

    def check(self, name: str) -> None:
        if self.low >= self.high:
            raise InputError(f"{name}: low = {self.low:g} is not below high = {self.high:g}. Swap them.")
        if self.log and self.low <= 0:
            raise InputError(
                f"{name}: low = {self.low:g} has no logarithm. Raise it above 0, or set log = false."
            )
        if self.integer and not self.has_whole_ends:
            raise InputError(f"{name}: low and high should be whole numbers.")


class Search(Keys):
    trials: Annotated[Count, Le(MAX_TRIALS)] = 40
    sampler: Literal["tpe", "random", "qmc"] = "tpe"
    batch: Annotated[Count, Le(MAX_TRIALS)] = 8
    prune: StrictBool = False


class Placement(Keys):
    """What the actor of a learner or an environment that has its own asks of Ray."""

    cpus: NonNegative = 0.0
    gpus: NonNegative = 0.0
    resources: dict[str, Positive] = {}

    def __hash__(self) -> int:
        return hash((self.cpus, self.gpus, *sorted(self.resources.items())))


class Header(Keys):
    name: Annotated[str, MinLen(1)] = ""
    horizon: Annotated[list[Count], MinLen(1)] | None = None
    replications: Replications = 200
    seed: Natural = 0
    checkpoints: Checkpoints = 64
    time_limit: Positive | None = None


@functools.cache
def _adapter(model: type[BaseModel], key: str) -> TypeAdapter[Any]:
    return adapter_for(model.model_fields[key].rebuild_annotation())


def parse(model: type[Model], given: Any, path: str = "", others: tuple[str, ...] = ()) -> Model:
    """Check a table key by key, so that each error names its key and its fix."""
    fields = model.model_fields
    if not isinstance(given, Mapping):
        raise InputError(
            f"{path.rstrip('.')} = {given!r}: should be a table, with the keys {', '.join(fields)}."
        )
    for key in given.keys() - {*fields, *others}:
        raise InputError(f"{path}{key} is not a known key. {suggestion(key, [*fields, *others])}")
    for key in (key for key, field in fields.items() if field.is_required() and key not in given):
        raise InputError(f"{path}{key} is missing: add it.")
    values = {key: validated(_adapter(model, key), path + key, given[key]) for key in fields if key in given}
    try:
        return model(**values)
    except ValidationError as error:
        raise InputError(f"{path}{error.errors()[0]['msg'].removeprefix('Value error, ')}") from None
