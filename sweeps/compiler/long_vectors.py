"""Vectors too long for registers. Each operation is the short one, in a loop over runs of eight lanes.

The length is known only at run time, so one kernel serves all lengths and compiles as fast as a short one.
"""

import itertools
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, types
from numba.core import cgutils

from regretlab.envs.core import draws, elementary, vectors
from regretlab.envs.core.vectors import LANES
from regretlab.sweeps.compiler import short_vectors
from regretlab.sweeps.compiler.arrays import twin
from regretlab.sweeps.compiler.lanes import (
    F64,
    FORMS,
    I64,
    OPERANDS,
    RESULTS,
    Builder,
    Vector,
    load,
    splat,
    store,
)
from regretlab.sweeps.compiler.short_vectors import Emit


class Sequence(types.Type):
    """A counted reference to some floats, and their number."""

    mutable = True

    def __init__(self) -> None:
        super().__init__(type(self).__name__)


class Long(Sequence):
    pass


class LongMask(Sequence):
    """Truth values, held as 0.0 and 1.0."""


class LongRows(Sequence):
    """A table whose rows are long vectors."""


@extending.register_model(Long)
@extending.register_model(LongMask)
@extending.register_model(LongRows)
class SequenceModel(extending.models.StructModel):
    def __init__(self, manager: Any, kind: Sequence) -> None:
        held = [("owner", types.MemInfoPointer(types.float64)), ("data", types.CPointer(types.float64))]
        super().__init__(manager, kind, [*held, ("length", types.int64), ("rows", types.int64)])


def sequence(b: Any, data: Any, length: Any, rows: Any = None, owner: Any = None) -> Any:
    owner = cgutils.voidptr_t(None) if owner is None else owner
    return cgutils.make_anonymous_struct(b, [owner, data, length, I64(0) if rows is None else rows])


class Span:
    """A sequence in the code being emitted."""

    def __init__(self, b: Builder, value: Any, is_mask: bool = False) -> None:
        self.b, self.value, self.is_mask = b, value, is_mask
        self.data, self.length, self.rows = (b.extract_value(value, i) for i in (1, 2, 3))

    @classmethod
    def new(cls, b: Builder, length: Any) -> "Span":
        owner = b.context.nrt.meminfo_alloc_aligned(b.builder, b.mul(length, I64(8)), 64)
        data = b.bitcast(b.context.nrt.meminfo_data(b.builder, owner), F64.as_pointer())
        return cls(b, sequence(b, data, length, owner=owner))

    def at(self, index: Any) -> Any:
        return self.b.gep(self.data, [index])

    def run(self, start: Any) -> Any:
        lanes = load(self.b, self.at(start), LANES)
        return self.b.fcmp_ordered("!=", lanes, lanes.type(0.0)) if self.is_mask else lanes

    def row(self, index: Any) -> "Span":
        start = self.b.mul(self.b.within(index, self.rows), self.length)
        return Span(self.b, sequence(self.b, self.at(start), self.length))


def whole_runs(b: Builder, length: Any) -> Any:
    return cgutils.for_range_slice(b.builder, I64(0), b.and_(length, I64(-LANES)), I64(LANES))


def fill(b: Builder, out: Span, emit: Emit, operands: tuple[Any, ...]) -> Any:
    """Write `emit(*operands)` to `out`, run by run. The last run overlaps another, so it is read first."""
    for other in (each for each in operands if isinstance(each, Span)):
        with b.if_then(b.icmp_signed("!=", other.length, out.length), likely=False):
            b.context.call_conv.return_user_exc(b.builder, ValueError, ("the vectors' lengths differ",))

    def run(start: Any) -> Any:
        b.first_lane = start
        return short_vectors.numbers(
            b, emit(b, *(each.run(start) if isinstance(each, Span) else each for each in operands))
        )

    last_start = b.sub(out.length, I64(LANES))
    last = run(last_start)
    with whole_runs(b, out.length) as (start, _):
        store(b, out.at(start), run(start), LANES)
    store(b, out.at(last_start), last, LANES)
    return out.value


def elementwise(emit: Emit) -> Emit:
    def lifted(b: Builder, *operands: Any) -> Any:
        length = next(each.length for each in operands if isinstance(each, Span))
        return fill(b, Span.new(b, length), emit, operands)

    return lifted


def in_place(emit: Emit) -> Emit:
    def lifted(b: Builder, x: Span, y: Any) -> Any:
        b.context.nrt.incref(b.builder, Long(), x.value)
        return fill(b, x, emit, (x, y))

    return lifted


def gathered(b: Builder, x: Span, combine: Emit, neutral: float) -> Any:
    """Combine the runs lane by lane, as `vectors.total` does."""
    blank = ir.VectorType(F64, LANES)(neutral)
    lanes, tail = cgutils.alloca_once_value(b.builder, blank), cgutils.alloca_once_value(b.builder, blank)
    with whole_runs(b, x.length) as (start, _):
        b.store(combine(b, b.load(lanes), load(b, x.at(start), LANES)), lanes)
    rest = b.and_(x.length, I64(LANES - 1))
    cgutils.raw_memcpy(b.builder, tail, x.at(b.sub(x.length, rest)), rest, 8)
    return combine(b, b.load(lanes), b.load(tail))


def total(b: Builder, x: Span) -> Any:
    return short_vectors.total(b, gathered(b, x, lambda b, u, v: b.fadd(u, v), -0.0))


def coins(b: Builder, key: Any, like: Any) -> Any:
    lanes = b.lane_numbers()
    per_key = lanes.type(draws.COINS_PER_KEY)
    words = short_vectors.split(b, splat(b, key, LANES), b.udiv(lanes, per_key))
    return b.trunc(b.lshr(words, b.urem(lanes, per_key)), ir.VectorType(ir.IntType(1), LANES))


def assign(b: Builder, x: Span, value: Any) -> Any:
    return fill(b, x, lambda b, lanes: lanes, (value,))


def assign_slice(b: Builder, x: Span, span: Any, value: Any) -> Any:
    short_vectors.require_whole(b, span, x.length)
    return assign(b, x, value)


LONG_OPERANDS = {**OPERANDS, "v": (Long,), "a": (Long,), "m": (LongMask,), "r": (LongRows,), "8": (Vector,)}
LONG_RESULTS = {**RESULTS, "v": Long(), "a": Long(), "m": LongMask(), "8": Vector(LANES)}


def define(function: Any, letters: str, result: str, emit: Emit) -> None:
    def typer(x: Any, y: Any = None, z: Any = None) -> Any:
        given = [kind for kind in (x, y, z) if kind is not None]
        fits = (isinstance(kind, LONG_OPERANDS[letter]) for kind, letter in zip(given, letters, strict=True))
        return LONG_RESULTS[result] if len(given) == len(letters) and all(fits) else None

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        b = Builder(context, builder, LANES)
        operands = (
            Span(b, value, letter == "m") if isinstance(kind, Sequence) else b.operand(letter, kind, value)
            for letter, kind, value in zip(letters, signature.args, values, strict=True)
        )
        emitted = emit(b, *operands)
        return context.get_dummy_value() if result == "-" else emitted

    extending.type_callable(function)(lambda context: typer)
    for classes in itertools.product(*(LONG_OPERANDS[letter] for letter in letters)):
        extending.lower_builtin(function, *classes)(lower)


def run_at(x: Any, start: int) -> Any:
    """Return eight entries as a short vector. Compiled code alone can call it, and the next two."""


def put_run(x: Any, start: int, lanes: Any) -> None: ...


def blank_like(x: Any) -> Any: ...


def is_long(*kinds: Any) -> bool:
    return isinstance(kinds[0], Long)


def fused(function: Callable[[Any], Any]) -> None:
    """Apply a long formula run by run, with no temporary for each of its terms."""

    @twin(function, is_long)
    def by_runs(x: Any) -> Any:
        out = blank_like(x)
        for start in range(0, len(x), LANES):
            put_run(out, min(start, len(x) - LANES), function(run_at(x, min(start, len(x) - LANES))))
        return out


def count(b: Builder, mask: Span) -> Any:
    return b.fptosi(total(b, mask), I64)


def first_true(b: Builder, mask: Span) -> Any:
    found = cgutils.alloca_once_value(b.builder, I64(0))
    with (
        cgutils.for_range(b.builder, mask.length) as loop,
        b.if_then(b.fcmp_ordered("!=", b.load(mask.at(loop.index)), F64(0))),
    ):
        b.store(loop.index, found)
        loop.do_break()
    return b.load(found)


def reduction(short: Emit, comparison: str, neutral: float) -> Emit:
    return lambda b, x: short(b, gathered(b, x, short_vectors.extreme(comparison), neutral))


least, greatest = reduction(short_vectors.least, "<", np.inf), reduction(short_vectors.greatest, ">", -np.inf)

OWN: list[tuple[tuple[Any, ...], str, Emit]] = [
    ((vectors.total, np.sum), "v>f", total),
    ((np.min, min), "v>f", least),
    ((np.max, max), "v>f", greatest),
    ((np.count_nonzero,), "m>i", count),
    ((np.argmax,), "m>i", first_true),
    ((np.any,), "m>b", lambda b, mask: b.icmp_signed("!=", count(b, mask), I64(0))),
    ((np.all,), "m>b", lambda b, mask: b.icmp_signed("==", count(b, mask), mask.length)),
    ((draws.coins,), "iv>v", elementwise(coins)),
    ((len,), "v>i", lambda b, x: x.length),
    ((len,), "r>i", lambda b, rows: rows.rows),
    ((operator.getitem,), "vi>f", lambda b, x, i: b.load(x.at(b.within(i, x.length)))),
    ((operator.getitem,), "ri>v", lambda b, rows, i: rows.row(i).value),
    ((operator.setitem,), "vif>-", lambda b, x, i, value: b.store(value, x.at(b.within(i, x.length)))),
    ((operator.setitem,), "v:v>- v:s>-", assign_slice),
    ((operator.setitem,), "riv>-", lambda b, rows, i, value: assign(b, rows.row(i), value)),
    ((run_at,), "vi>8", lambda b, x, start: x.run(start)),
    ((put_run,), "vi8>-", lambda b, x, start, lanes: store(b, x.at(start), lanes, LANES)),
    ((blank_like,), "v>v", lambda b, x: Span.new(b, x.length).value),
]
for functions, forms, emit in OWN:
    for function, form in itertools.product(functions, forms.split()):
        define(function, *form.split(">"), emit)  # type: ignore[call-arg]
for function, letters, result, emit in FORMS:
    if "V" in letters:  # a short vector's += makes a new value; a long one changes in place
        if result == "v":
            define(function, letters.replace("V", "v"), "v", in_place(emit))
    elif result in "vm" and function not in (vectors.running_total, draws.coins):
        define(function, letters, result, elementwise(emit))
for function in (elementary.exp, elementary.log, elementary.sin_pi):
    fused(function)
for name in short_vectors.METHODS:
    short_vectors.define_method(Long, name)


@twin(vectors.running_total, is_long)
def running_total(x: Any) -> Any:
    sums = 1.0 * x
    for i in range(1, len(sums)):
        sums[i] += sums[i - 1]
    return sums


@twin(np.argmin, is_long)
def argmin(x: Any) -> Any:
    return np.argmax((x == np.min(x)) | (x != x))


@twin(np.argmax, is_long)
def argmax(x: Any) -> Any:
    return np.argmax((x == np.max(x)) | (x != x))


@twin(np.dot, is_long)
@twin(operator.matmul, is_long)
def dot(x: Any, y: Any) -> Any:
    return vectors.total(x * y)
