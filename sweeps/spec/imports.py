"""Keeps what Python has imported true to users' files, in a process that outlives edits and sweeps."""

import contextlib
import importlib.util
import os
import sys
import sysconfig
import time
from collections.abc import Iterator
from pathlib import Path

from regretlab.envs.core import InputError

INSTALLED = tuple(
    spelling(sysconfig.get_path(name))
    for name in ("stdlib", "purelib", "platlib")
    for spelling in (str, os.path.realpath)
)
_imported: dict[Path, bytes] = {}
"""The source that each user's file had when it was last loaded here."""
_homes: list[str] = []
"""The folders that were added to `sys.path`."""


def module_name(file: str) -> str:
    return file.removesuffix(".py").removesuffix("/__init__").replace("/", ".")


def file_of(module: str) -> Path | None:
    """Return the file of a module that is loaded."""
    file = getattr(sys.modules.get(module), "__file__", None)
    return Path(file).resolve() if file else None


def unload(package: str) -> None:
    for module in [each for each in sys.modules if f"{each}.".startswith(f"{package}.")]:
        del sys.modules[module]


def process_start() -> float:
    """Return a time no later than this process began."""
    try:
        ticks = int(Path("/proc/self/stat").read_bytes().rpartition(b")")[2].split()[19])
        return time.time() - time.clock_gettime(time.CLOCK_BOOTTIME) + ticks / os.sysconf("SC_CLK_TCK") - 1
    except (OSError, AttributeError):
        return 0.0


def forget_stale(home: Path, sources: dict[str, bytes]) -> None:
    """Unload a user's modules if one may have changed, or if a namesake from another sweep was loaded."""
    files = {name: (home / name).resolve() for name in sources}
    loaded = {name: file for name in sources if (file := file_of(module_name(name)))}
    ours = {name: file for name, file in loaded.items() if file in _imported or file == files[name]}

    def is_stale(name: str, file: Path) -> bool:
        if file in _imported:
            return file != files[name] or _imported[file] != sources[name]
        return file.stat().st_ctime > process_start()  # the calling program imported it, at some time

    if any(is_stale(name, file) for name, file in ours.items()):
        for name in ours:
            unload(module_name(name))
    _imported.update({files[name]: source for name, source in sources.items()})


def forget_namesake(package: str, folder: Path) -> None:
    """Unload another sweep's module if `folder` has its own of that name, which a search would miss."""
    own = [file for file in (folder / package / "__init__.py", folder / f"{package}.py") if file.is_file()]
    if own and file_of(package) in _imported.keys() - {own[0].resolve()}:
        unload(package)


def refuse_hidden(home: Path, sources: dict[str, bytes]) -> None:
    """The workers would play the file that is sent to them, and this process the one that hides it."""
    for name, source in sources.items():
        module = module_name(name)
        found = None if "." in module else file_of(module) or found_on_path(module)
        if not found or found == (home / name).resolve() or str(found).startswith(INSTALLED):
            continue
        if not found.is_file() or found.read_bytes() != source:
            raise InputError(f"{home / name} is hidden by {found}: rename one, and start Python again.")


def found_on_path(module: str) -> Path | None:
    spec = None if module in sys.modules else importlib.util.find_spec(module)
    return Path(spec.origin).resolve() if spec and spec.origin and spec.has_location else None


def add_home(home: str) -> None:
    """Put it before earlier sweeps' folders, and after the libraries, which a random.py must not hide."""
    if home in _homes or home not in sys.path:
        _homes[:] = [home, *(each for each in _homes if each != home)]
        sys.path[:] = [*(each for each in sys.path if each not in _homes), *_homes]


@contextlib.contextmanager
def on_path(folder: Path) -> Iterator[None]:
    sys.path.insert(0, str(folder))
    try:
        yield
    finally:
        sys.path.remove(str(folder))
