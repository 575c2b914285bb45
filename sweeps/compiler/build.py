"""Compiles a loop for one composition of parts."""

import re
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from types import FunctionType
from typing import Any, cast

import numba
from numba import extending, types
from numba.core import errors
from numba.core.typing import templates
from numba.np.arrayobj import populate_array

from regretlab.envs.core import InputError
from regretlab.sweeps.compiler import long_vectors, short_vectors
from regretlab.sweeps.compiler.fingerprint import helpers, is_ours, methods_of
from regretlab.sweeps.compiler.layout import Shape, classes_in
from regretlab.sweeps.compiler.options import CHECKED, INLINED, UNCHECKED
from regretlab.sweeps.compiler.structs import numba_type

_admitted: dict[Any, Any] = {}


class CompileError(InputError):
    """Code that inherits `Kernel` uses something that does not compile."""


def admit(function: FunctionType, options: dict[str, Any]) -> None:
    """Let compiled code call a plain function."""
    if function in short_vectors.DEFINED or function in long_vectors.DEFINED:
        return
    if function not in _admitted:
        template = templates.make_overload_template(
            function, lambda *a, **k: function, options, False, "never"
        )
        templates.infer(template)
        templates.infer_global(function, types.Function(template))
        _admitted[function] = template
    elif not is_ours(function):
        _admitted[function]._impl_cache.clear()  # the constants that it reads may have changed since


def build(loop: Callable[..., Any], shapes: Sequence[Shape], arguments: tuple[Any, ...], name: str) -> Any:
    """Compile `loop(*groups, *arguments)`, where each group is an array of the addresses of its parts."""
    classes = {cls for shape in shapes for cls in classes_in(shape)}
    methods = [getattr(method, "fget", method) for cls in classes for method in methods_of(cls).values()]
    seen: set[Any] = set()
    for function in (
        loop,
        *(each for root in (loop, *methods) for each in helpers(cast(FunctionType, root), seen)),
    ):
        admit(cast(FunctionType, function), UNCHECKED if function is loop else INLINED)
    groups = types.Tuple([types.Array(numba_type(shape), 1, "C") for shape in shapes])

    @extending.intrinsic
    def as_parts(typing_context: Any, addresses: Any) -> Any:
        def emit(context: Any, b: Any, signature: Any, values: Any) -> Any:
            views = []
            for i, kind in enumerate(groups):
                given = context.make_array(addresses[i])(context, b, b.extract_value(values[0], i))
                view = context.make_array(kind)(context, b)
                data = b.bitcast(given.data, view.data.type)
                populate_array(view, data, given.shape, given.strides, given.itemsize, meminfo=None)
                views.append(view._getvalue())
            return context.make_tuple(b, groups, views)

        return groups(addresses), emit

    def entry(addresses: Any, arguments: Any) -> Any:
        return loop(*(as_parts(addresses) + arguments))

    entry.__qualname__ = f"kernel_{name}"  # loaded code shares one table of symbols
    signature = (types.UniTuple(types.int64[::1], len(shapes)), numba.typeof(arguments))
    dispatcher = numba.njit(**CHECKED, no_cfunc_wrapper=True)(entry)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", errors.NumbaWarning)
            dispatcher.compile(signature)
    except (errors.NumbaError, errors.UnsupportedBytecodeError, NotImplementedError) as error:
        raise CompileError(explain(str(error), classes)) from error
    return dispatcher.overloads[signature]


def explain(report: str, classes: set[type]) -> str:
    """Boil numba's report down to its innermost cause and the user's line."""
    report = re.sub(r"\x1b\[[0-9;]*m|_[0-9a-f]{12}\b", "", report)
    causes = re.findall(r"^\s*(?:\w+Error: )?((?:Unknown attribute|Untyped global|Use of unsupported|Cannot |Can't unify|"
                        r"Invalid use|No implementation|Unsupported|self\.\w+ starts|a part or).*)$", report, re.M)  # fmt: skip
    specific = [cause for cause in causes if not cause.startswith(("No implementation", "Invalid use"))]
    cause = (specific or causes or report.strip().splitlines())[0 if specific else -1]
    if match := re.match(r"(?:Unknown|Cannot resolve setattr).*?(?:attribute '|\)\.)(\w+)", cause):
        cause = f"'{match[1]}' is not available to compiled code (fields are numbers or arrays, created in __init__)"
    elif match := re.match(r"No implementation of function Function\(<(?:built-in )?\w+ '?([\w.]+)", cause):
        cause = f"'{match[1]}' cannot be compiled for these arguments"
    theirs = [cls for cls in classes if not is_ours(cls)] or list(classes)
    files = {Path(method.__code__.co_filename).name for cls in theirs for method in methods_of(cls).values()
             if isinstance(method, FunctionType) and not is_ours(method)}  # fmt: skip
    places = re.findall(r'File "([^"]+)", line (\d+)', report)
    place = next(
        (f"{Path(file).name}, line {line}: " for file, line in places if Path(file).name in files), ""
    )
    names = ", ".join(sorted(cls.__name__ for cls in theirs))
    return (
        f"{names} does not compile. {place}{cause.strip().rstrip(':.')}. "
        "Keep to numbers, NumPy arrays and math, or drop the Kernel base class to play it as plain Python."
    )
