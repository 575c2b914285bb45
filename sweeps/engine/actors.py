"""The two kinds of Ray actor: a worker plays pieces, and a stage holds one side of games for the workers."""

import contextlib
import faulthandler
import functools
import platform
import uuid
from collections.abc import Iterator
from importlib import metadata
from typing import Any, Literal

import ray

from regretlab.sweeps.engine.pieces import Piece, Played, alarm, play_piece
from regretlab.sweeps.engine.setting import CODE_THAT_PLAYS, Setting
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


def versions() -> dict[str, str]:
    """Return what must be the same on every node for the numbers to be."""
    libraries = {name: metadata.version(name) for name in ("regretlab", "numpy", "numba", "scipy")}
    return {**libraries, "regretlab's source": source_digest(*CODE_THAT_PLAYS)[:8]}


class StageLost(BaseException):
    """Not an Exception: the piece is to be played again, not blamed."""


class Actor:
    def __init__(self) -> None:
        self.held: tuple[Any, Library] | None = None

    def ping(self) -> tuple[str, dict[str, str]]:
        return platform.node(), versions()

    def library(self, shipped: list[Any]) -> Library:
        """Fetch the library once. Its arrays stay in the node's object store, shared by its actors."""
        if self.held is None or self.held[0] != shipped[0]:
            self.held = shipped[0], ray.get(shipped[0])
        return self.held[1].unpack()


@contextlib.contextmanager
def hard_limit(seconds: float | None) -> Iterator[None]:
    """Compiled code that never returns cannot hear an alarm, so a little later the process exits."""
    if seconds is not None:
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

    def play(
        self, pieces: list[Piece], shipped: list[Any], stages: dict[Placement, Any]
    ) -> list[Played] | None:
        def prepare(work: Work) -> Prepared:
            library = self.library(shipped)
            if not isinstance(work, Setting) or not (work.env_actor or work.learner_actor):
                return work.prepare(library)

            def side(role: Literal["learner", "env"], placement: Placement | None, rules: Rules) -> Any:
                if placement is None:
                    return SIDES[role](rules)
                return RemoteSide(stages[placement], (self.name, role), work, shipped)

            def apart(rules: Rules) -> Stepwise:
                return Stepwise(
                    work.horizon,
                    side("learner", work.learner_actor, rules),
                    side("env", work.env_actor, rules),
                )

            return work.prepare(library, apart)

        try:
            return [play_piece(piece, prepare, hard_limit) for piece in pieces]
        except StageLost:
            return None


class Stage(Actor):
    """Holds a side for each worker, so that a scarce resource is claimed once and serves them all."""

    def __init__(self) -> None:
        super().__init__()
        self.sides: dict[tuple[str, str], Any] = {}

    def answer(self, seat: tuple[str, str], method: str, *arguments: Any) -> list[Any]:
        """Return the result or the error in a list: Ray would bury a raised one in its own traceback."""
        return [self._call(seat, method, *arguments)]

    def _call(self, seat: tuple[str, str], method: str, *arguments: Any) -> Any:
        try:
            if method == "open":
                setting, shipped = arguments
                self.sides[seat] = SIDES[seat[1]](setting.rules(self.library(shipped)))
                return None
            return getattr(self.sides[seat], method)(*arguments) if seat in self.sides else StageLost()
        except Fault as fault:
            return fault
        except Exception as error:
            return GameFailed(cause_of(error))


class RemoteSide:
    """Stands for a `LearnerSide` or a `HostSide` on a stage."""

    def __init__(self, stage: Any, seat: tuple[str, str], setting: Setting, shipped: list[Any]) -> None:
        self.stage, self.seat = stage, seat
        self._call("open", setting, shipped)

    def __getattr__(self, method: str) -> Any:
        return functools.partial(self._call, method)

    def _call(self, method: str, *arguments: Any) -> Any:
        try:
            (answer,) = ray.get(self.stage.answer.remote(self.seat, method, *arguments))
        except ray.exceptions.RayError:
            raise StageLost from None
        if isinstance(answer, BaseException):
            raise answer
        return answer
