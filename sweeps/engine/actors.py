"""The two kinds of Ray actor: a worker plays pieces, and a stage holds one side of games for the workers."""

import contextlib
import faulthandler
import functools
import os
import platform
import signal
import time
import uuid
from collections.abc import Callable, Iterator
from importlib import metadata
from typing import Any, Literal, TypeAlias

import ray

from regretlab.sweeps.engine.pieces import ONE_THREAD, Piece, Played, TimeUp, alarm, one_thread, play_pieces
from regretlab.sweeps.engine.pool import Loss
from regretlab.sweeps.engine.setting import Setting
from regretlab.sweeps.engine.work import Prepared, Work
from regretlab.sweeps.files import source_digest
from regretlab.sweeps.games.failures import GameFailed, cause_of
from regretlab.sweeps.games.rules import Fault, Rules
from regretlab.sweeps.games.runners import Stepwise
from regretlab.sweeps.games.sides import HostSide, LearnerSide
from regretlab.sweeps.spec.library import Library
from regretlab.sweeps.spec.models import Placement

SIDES = {"learner": LearnerSide, "env": HostSide}
GRACE_SECONDS = 2.0

Seat: TypeAlias = tuple[str, str]
"""A worker's name, and the side that a stage holds for it."""
Shipped: TypeAlias = list[Any]
"""The library's reference, in a list so that Ray does not fetch it for every call."""


def versions() -> dict[str, str]:
    """Return what must be the same on every node for the numbers to be."""
    libraries = {name: metadata.version(name) for name in ("regretlab", "numpy", "numba", "scipy")}
    return {**libraries, "regretlab's source": source_digest("envs", "learners", "sweeps")[:8]}


class StageLost(BaseException):
    """Not an Exception: the piece is to be played again, not blamed."""


class Actor:
    def __init__(self) -> None:
        os.environ.update(ONE_THREAD)
        # Ray's handler raises SystemExit, so a node that is shut down would read as a failed trial.
        signal.signal(signal.SIGTERM, signal.SIG_DFL)
        self.held: tuple[Any, Library] | None = None

    def ping(self, with_versions: bool) -> tuple[str, dict[str, str]]:
        return platform.node(), versions() if with_versions else {}

    def library(self, shipped: Shipped) -> Library:
        """Fetch the library once. Its arrays stay in the node's object store, shared by its actors."""
        if self.held is None or self.held[0] != shipped[0]:
            self.held = shipped[0], ray.get(shipped[0])
        return self.held[1]


@contextlib.contextmanager
def hard_limit(seconds: float | None) -> Iterator[None]:
    """Compiled code that never returns cannot hear an alarm, so a little later the process exits."""
    if seconds is None:
        yield
        return
    faulthandler.dump_traceback_later(min(max(seconds, 0), 1e8) + GRACE_SECONDS, exit=True, file=2)
    try:
        with alarm(seconds):
            yield
    finally:
        faulthandler.cancel_dump_traceback_later()


class Worker(Actor):
    def __init__(self) -> None:
        super().__init__()
        self.name = uuid.uuid4().hex
        self.deadline: float | None = None

    def play(
        self, pieces: list[Piece], shipped: Shipped, stages: dict[Placement, Any]
    ) -> list[Played] | Loss:
        try:
            library = self.library(shipped)
        except ray.exceptions.RayError:
            return Loss.NODE

        def prepare(work: Work) -> Prepared:
            if not isinstance(work, Setting) or not (work.env_actor or work.learner_actor):
                return work.prepare(library.unpack())

            def side(role: Literal["learner", "env"], placement: Placement | None, rules: Rules) -> Any:
                if placement is None:
                    return SIDES[role](rules)
                remote = RemoteSide(stages[placement], (self.name, role), self._seconds_left)
                remote.open(work, shipped)
                return remote

            def apart(rules: Rules) -> Stepwise:
                learners = side("learner", work.learner_actor, rules)
                return Stepwise(work.horizon, learners, side("env", work.env_actor, rules))

            return work.prepare(library.unpack(), apart)

        try:
            return play_pieces(pieces, prepare, self._timer)
        except StageLost:
            return Loss.STAGE

    @contextlib.contextmanager
    def _timer(self, seconds: float | None) -> Iterator[None]:
        self.deadline = None if seconds is None else time.monotonic() + seconds
        try:
            with hard_limit(seconds):
                yield
        finally:
            self.deadline = None

    def _seconds_left(self) -> float | None:
        return None if self.deadline is None else self.deadline - time.monotonic()


class Stage(Actor):
    """Holds a side for each worker, so that a scarce resource is claimed once and serves them all."""

    def __init__(self) -> None:
        super().__init__()
        self.sides: dict[Seat, Any] = {}

    def answer(self, seat: Seat, seconds: float | None, method: str, *arguments: Any) -> list[Any]:
        """Return the result or the error in a list: Ray would bury a raised one in its own traceback."""
        try:
            with one_thread(), hard_limit(seconds):
                return [self._call(seat, method, *arguments)]
        except (Fault, TimeUp) as error:
            return [error]
        except (Exception, SystemExit) as error:
            return [GameFailed(cause_of(error))]

    def _call(self, seat: Seat, method: str, *arguments: Any) -> Any:
        if method == "open":
            setting, shipped = arguments
            self.sides[seat] = SIDES[seat[1]](setting.rules(self.library(shipped).unpack()))
            return None
        return getattr(self.sides[seat], method)(*arguments)


class RemoteSide:
    """Stands for a `LearnerSide` or a `HostSide` on a stage."""

    def __init__(self, stage: Any, seat: Seat, seconds_left: Callable[[], float | None]) -> None:
        self.stage, self.seat, self.seconds_left = stage, seat, seconds_left

    def __getattr__(self, method: str) -> Any:
        return functools.partial(self._call, method)

    def _call(self, method: str, *arguments: Any) -> Any:
        seconds = self.seconds_left()
        try:
            with unheard_alarm() if seconds is not None else contextlib.nullcontext():
                call = self.stage.answer.remote(self.seat, seconds, method, *arguments)
                (answer,) = ray.get(call, timeout=None if seconds is None else max(seconds, 1e-3))
        except ray.exceptions.GetTimeoutError:
            raise TimeUp from None
        except ray.exceptions.RayError:
            raise StageLost from None
        if isinstance(answer, BaseException):
            raise answer
        return answer


@contextlib.contextmanager
def unheard_alarm() -> Iterator[None]:
    """Hold back the alarm during a call to Ray, which does not expect its exception."""
    rang: list[bool] = []
    handler = signal.signal(signal.SIGALRM, lambda *_: rang.append(True))
    try:
        yield
    finally:
        signal.signal(signal.SIGALRM, handler)
    if rang:
        raise TimeUp
