"""Remembers solutions: every learner meets the same channels, and solving them costs more than playing."""

import hashlib
from collections.abc import Callable
from typing import Any, Generic, TypeVar

import numpy as np

Result = TypeVar("Result")


class Memo(Generic[Result]):
    def __init__(self, capacity: int) -> None:
        self.capacity = capacity
        self.known: dict[bytes, Result] = {}

    def recall(self, solve: Callable[[], Result], *inputs: Any) -> Result:
        """Return `solve()`, which must depend on nothing but `inputs`: numbers and arrays."""
        hashed = hashlib.sha256()
        for array in map(np.ascontiguousarray, inputs):
            hashed.update(repr(array.shape).encode() + array.tobytes())
        key = hashed.digest()
        if key not in self.known:
            if len(self.known) >= self.capacity:
                del self.known[next(iter(self.known))]
            self.known[key] = solve()
        return self.known[key]
