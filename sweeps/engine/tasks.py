"""A request while it is being played."""

from dataclasses import dataclass, field

from regretlab.sweeps.engine.pieces import Played
from regretlab.sweeps.engine.work import Job, Outcome, Request
from regretlab.sweeps.store.blocks import Block, missing, unpack

MOST_CRASHES = 3


@dataclass
class Batch:
    """A job that waits for its outcomes."""

    job: Job
    outcomes: list[Outcome | None]
    open: int


@dataclass(eq=False)
class Task:
    request: Request
    key: str
    blocks: list[Block]
    batch: Batch
    position: int
    todo: list[range] = field(init=False)
    family: str = field(init=False)
    in_flight: int = 0
    spent: float = 0.0
    crashes: int = 0
    suspect: bool = False
    """A worker died with this task in hand, so its pieces now travel alone."""
    failed: tuple[int, Played] | None = None

    def __post_init__(self) -> None:
        self.todo = missing(self.blocks, self.request.replications)
        self.family = self.request.work.family if self.todo else ""

    @property
    def left(self) -> int:
        return sum(map(len, self.todo))

    @property
    def done(self) -> bool:
        return not self.todo and not self.in_flight

    @property
    def seconds_left(self) -> float | None:
        return None if self.request.time_limit is None else self.request.time_limit - self.spent

    def take(self, count: int) -> range:
        taken, rest = self.todo[0][:count], self.todo[0][count:]
        self.todo[:1] = [rest] if rest else []
        self.in_flight += 1
        return taken

    def receive(self, replications: range, played: Played) -> None:
        self.in_flight -= 1
        self.spent += played.playing
        limit = self.request.time_limit
        if limit is not None and (played.out_of_time or self.spent > limit):
            self._fail(-1, Played(failure=f"it passed the time limit of {limit:g} s"))
        elif played.block:
            self.blocks.append(played.block)
            self.crashes = 0
        else:
            self._fail(replications.start, played)

    def lose(self, replications: range, alone: bool, seconds: float) -> None:
        """Play a dead worker's piece again, unless it is what kills them."""
        self.suspect, self.crashes = True, self.crashes + alone
        left = self.seconds_left
        if self.crashes >= MOST_CRASHES or (
            alone and left is not None and seconds > left and self.crashes > 1
        ):
            cause = f"its worker process died {self.crashes} times: it crashes, or runs out of memory"
            self.receive(replications, Played(failure=cause, out_of_time=left is not None and seconds > left))
            return
        self.in_flight -= 1
        if not self.failed or replications.start < self.failed[0]:
            self.todo = sorted([*self.todo, replications], key=lambda each: each.start)

    def _fail(self, start: int, played: Played) -> None:
        """Keep the lowest failure, and still play what is below it: the cause must not depend on the cuts."""
        if not self.failed or start < self.failed[0]:
            self.failed = start, played
            self.todo = [each for each in self.todo if each.start < start]

    def outcome(self) -> Outcome:
        count = self.request.replications
        if self.failed:
            return Outcome(
                self.key, count, failure=self.failed[1].failure, infeasible=self.failed[1].infeasible
            )
        return Outcome(self.key, count, *unpack(self.blocks, count))
