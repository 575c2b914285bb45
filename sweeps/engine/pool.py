"""What the scheduler asks of a pool of workers, and the pool that is just this process."""

from typing import NamedTuple, Protocol

from regretlab.sweeps.engine.pieces import Piece, Played, play_piece
from regretlab.sweeps.spec.library import Library


class Unfinished(Exception):
    """The work cannot go on: the cluster was lost, or the disk is full. What was finished is kept."""


class Returned(NamedTuple):
    ticket: int
    played: list[Played] | None
    """None if the worker died."""


class Pool(Protocol):
    @property
    def size(self) -> int:
        """The number of workers that are ready, busy or not."""

    @property
    def idle(self) -> int: ...

    def submit(self, ticket: int, pieces: list[Piece]) -> None:
        """Hand pieces to an idle worker."""

    def collect(self, backlog: int) -> list[Returned]:
        """Wait briefly for results. `backlog` is how many more workers could be kept busy."""

    def close(self) -> None: ...


class InlinePool:
    size = 1

    def __init__(self, library: Library) -> None:
        self.library = library
        self.waiting: tuple[int, list[Piece]] | None = None

    @property
    def idle(self) -> int:
        return int(self.waiting is None)

    def submit(self, ticket: int, pieces: list[Piece]) -> None:
        self.waiting = ticket, pieces

    def collect(self, backlog: int) -> list[Returned]:
        from threadpoolctl import threadpool_limits

        if self.waiting is None:
            return []
        (ticket, pieces), self.waiting = self.waiting, None
        with threadpool_limits(1):  # as on a worker: the number of threads can change a sum's last bit
            return [
                Returned(
                    ticket, [play_piece(piece, lambda work: work.prepare(self.library)) for piece in pieces]
                )
            ]

    def close(self) -> None:
        """There is nothing to stop."""
