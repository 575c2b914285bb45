"""A piece is some replications of one request. This is what a worker does with a list of them."""

import contextlib
import functools
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

from regretlab.sweeps.engine.work import Prepared, Work
from regretlab.sweeps.games.failures import GameFailed, cause_of
from regretlab.sweeps.store.blocks import Block, pack

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS"), "1"
)
OVERRUN_SECONDS = 2.0
"""After this much play, a worker hands back the rest of its message: the cost was misjudged."""


class Piece(NamedTuple):
    work: Work
    replications: range
    seconds_left: float | None


@dataclass
class Played:
    """A finished block, or a failure, with the time that each step took."""

    block: Block | None = None
    failure: str = ""
    infeasible: bool = False
    out_of_time: bool = False
    preparing: float = 0.0
    playing: float = 0.0
    waiting: float = 0.0
    """The part of `playing` in which a stage served others. A time limit leaves it out."""


class TimeUp(BaseException):
    """Not an Exception, so that neither a user's code nor the search for a failing replication takes it."""


def set_alarm(seconds: float | None) -> None:
    if hasattr(signal, "setitimer"):
        signal.setitimer(signal.ITIMER_REAL, 0 if seconds is None else min(max(seconds, 1e-3), 1e8))


@contextlib.contextmanager
def alarm(seconds: float | None) -> Iterator[None]:
    """Raise TimeUp after `seconds`, where signals allow. Elsewhere the limit is applied when a piece ends."""
    if (
        seconds is None
        or not hasattr(signal, "setitimer")
        or threading.current_thread() is not threading.main_thread()
    ):
        yield
        return

    def ring(*_: Any) -> None:
        raise TimeUp

    before = signal.signal(signal.SIGALRM, ring)
    try:
        set_alarm(seconds)
        yield
    finally:
        set_alarm(None)
        signal.signal(signal.SIGALRM, before)


@functools.lru_cache(maxsize=1)
def thread_pools(modules_loaded: int) -> Any:
    """Finding them takes milliseconds, and only an import adds one."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def one_thread() -> Any:
    """Limit BLAS within a `with` block: the number of threads can change a sum's last bit."""
    return thread_pools(len(sys.modules)).limit(limits=1)


Timer = Callable[[float | None], Any]


def play_piece(piece: Piece, prepare: Callable[[Work], Prepared], timer: Timer) -> Played:
    played, began = Played(), time.perf_counter()
    try:
        with one_thread():
            play, facts = prepare(piece.work)
        with one_thread():  # preparing may have loaded another BLAS
            played.preparing = time.perf_counter() - began
            with timer(piece.seconds_left):
                arrays = play(piece.replications)
        played.block = pack(piece.replications, arrays, facts)
    except TimeUp:
        played.out_of_time = True
    except (Exception, SystemExit) as error:
        played.failure = cause_of(error)
        played.infeasible = isinstance(error, GameFailed) and error.infeasible
    played.playing = time.perf_counter() - began - played.preparing
    return played


def play_pieces(
    pieces: list[Piece], prepare: Callable[[Work], Prepared], timer: Timer = alarm
) -> list[Played]:
    """Play the first piece, and as many more as there is time for."""
    results, deadline = [], time.monotonic() + OVERRUN_SECONDS
    for piece in pieces:
        results.append(play_piece(piece, prepare, timer))
        if time.monotonic() > deadline:
            break
    return results
