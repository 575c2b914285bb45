"""Compiled loops, kept in memory and on disk under a digest of everything that went into them."""

import contextlib
import functools
import hashlib
import os
import pickle
import sys
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from filelock import FileLock

from regretlab.sweeps.compiler.fingerprint import code_digest, digest, is_ours
from regretlab.sweeps.compiler.layout import Shape, classes_in
from regretlab.sweeps.files import cache_folder, source_digest, write_atomically

_loaded: dict[Any, Any] = {}


@functools.cache
def toolchain() -> str:
    """Digest what the machine code depends on, apart from the parts' own code."""
    os.environ.setdefault("NUMBA_NUM_THREADS", "1")
    import numba
    from numba.core.registry import cpu_target

    processor = cpu_target.target_context.codegen().magic_tuple()
    return digest(
        (sys.version, numba.__version__, np.__version__, processor, source_digest("sweeps/compiler"))
    )


def spelt_out(shape: Shape) -> Any:
    detail = code_digest(shape.detail) if shape.kind == "part" else shape.detail
    return shape.kind, detail, [(name, offset, spelt_out(member)) for name, offset, member in shape.members]


@functools.cache
def users_classes(shapes: tuple[Shape, ...]) -> list[type]:
    return [cls for shape in shapes for cls in classes_in(shape) if not is_ours(cls)]


def compiled(
    loop: Callable[..., Any], shapes: Sequence[Shape], arguments: tuple[Any, ...]
) -> Callable[..., Any]:
    """Return `loop` as machine code, to be called as `code(addresses, arguments)` with such arguments."""
    key = (loop, *shapes, *map(code_digest, users_classes(tuple(shapes))))
    if key not in _loaded:
        kinds = [
            (each.dtype.str, each.ndim) if isinstance(each, np.ndarray) else type(each) for each in arguments
        ]
        name = digest((toolchain(), code_digest(loop), [spelt_out(shape) for shape in shapes], kinds))
        _loaded[key] = load_or_build(loop, shapes, arguments, name)
    return _loaded[key].entry_point


def load_or_build(
    loop: Callable[..., Any], shapes: Sequence[Shape], arguments: tuple[Any, ...], name: str
) -> Any:
    path = cache_folder("kernels") / name
    if result := load(path):
        return result
    with contextlib.ExitStack() as held:
        with contextlib.suppress(OSError):  # without a writable cache, each process compiles for itself
            held.enter_context(FileLock(path.with_suffix(".lock")))  # so each machine compiles it once
        if result := load(path):
            return result
        from regretlab.sweeps.compiler.build import build

        result = build(loop, shapes, arguments, name)
        save(path, result)
        return result


def save(path: Path, result: Any) -> None:
    from numba.core import serialize

    if not result.library.has_dynamic_globals:  # those are addresses, good in this process only
        body = serialize.dumps(result._reduce())
        with contextlib.suppress(OSError):
            write_atomically(path, hashlib.sha256(body).digest() + body)


def load(path: Path) -> Any:
    try:
        content = path.read_bytes()
    except OSError:
        return None
    checksum, body = content[:32], content[32:]
    if hashlib.sha256(body).digest() != checksum:
        return None
    from numba.core.compiler import CompileResult
    from numba.core.registry import cpu_target
    from numba.core.runtime import rtsys

    rtsys.initialize(cpu_target.target_context)
    return CompileResult._rebuild(cpu_target.target_context, *pickle.loads(body))
