"""What the commands share: their options, their exit codes, and errors without tracebacks."""

from __future__ import annotations

import contextlib
import functools
import signal
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from regretlab.sweeps.session import Options

DONE, VIOLATED, BAD_INPUT, UNFINISHED, INTERRUPTED = 0, 1, 2, 3, 130
RESUME = "What was finished is kept: run the same command to resume."

Out = Annotated[Path | None, typer.Option(metavar="DIR", help="The results folder. [default: results/NAME]")]
Address = Annotated[
    str | None,
    typer.Option(
        metavar="HOST:PORT", help="A Ray cluster, or auto; also RAY_ADDRESS. [default: a private Ray]"
    ),
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Ray actors; 0 plays in this process. [default: one a core]")
]
TrackingUri = Annotated[
    str | None,
    typer.Option(
        metavar="URI", help="An MLflow server; also MLFLOW_TRACKING_URI. [default: a store in the folder]"
    ),
]
NoTracking = Annotated[bool, typer.Option("--no-tracking", help="Log nothing to MLflow.")]
Json = Annotated[bool, typer.Option("--json", help="Print only the rows of the CSV file, as JSON.")]


def options_from(
    out: Path | None,
    address: str | None,
    workers: int | None,
    tracking_uri: str | None,
    no_tracking: bool,
    track_all: bool = False,
) -> Options:
    from regretlab.sweeps.session import Options

    words = ["regretlab", *sys.argv[1:]]
    public = [
        word
        for before, word in zip(["", *words], words, strict=False)
        if "--tracking-uri" not in (before, word.partition("=")[0])
    ]
    return Options(
        out, address, workers, tracking_uri, not no_tracking, track_all, invocation=public
    )  # a URI may hold a password


def interrupt(*_: Any) -> None:
    raise KeyboardInterrupt


def guarded(command: Callable[..., int]) -> Callable[..., None]:
    """Turn a command's result, or its error, into an exit code.

    While it runs, whatever is printed goes to stderr. Only `terminal` writes to the real stdout.
    """

    @functools.wraps(command)
    def run(*args: Any, **kwargs: Any) -> None:
        for name in ("SIGINT", "SIGTERM", "SIGHUP"):
            if hasattr(signal, name) and (
                name != "SIGHUP" or signal.getsignal(signal.SIGHUP) != signal.SIG_IGN
            ):
                signal.signal(getattr(signal, name), interrupt)
        try:
            with contextlib.redirect_stdout(sys.stderr):
                code = command(*args, **kwargs)
        except KeyboardInterrupt:
            print(f"Interrupted. {RESUME}", file=sys.stderr)
            code = INTERRUPTED
        except BrokenPipeError:
            raise
        except Exception as error:
            code = explain(error)
        raise typer.Exit(code)

    return run


def explain(error: Exception) -> int:
    import traceback

    from regretlab.envs.core import InputError
    from regretlab.sweeps.engine.pool import Unfinished
    from regretlab.sweeps.tables import short

    if isinstance(error, InputError):
        print(f"error: {short(str(error))}", file=sys.stderr)
        return BAD_INPUT
    if isinstance(error, Unfinished | OSError | MemoryError):
        print(f"error: {short(str(error) or 'out of memory')}. {RESUME}", file=sys.stderr)
    else:  # a fault of ours: exit code 1 would read as a violated bound
        traceback.print_exception(error)
    return UNFINISHED
