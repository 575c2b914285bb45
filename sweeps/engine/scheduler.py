"""Keeps every worker busy. A result is stored before its job hears of it."""

import itertools
import time
from collections import Counter, deque
from collections.abc import Callable, Iterable

from regretlab.sweeps.engine.costs import Costs
from regretlab.sweeps.engine.pieces import Piece
from regretlab.sweeps.engine.pool import Pool, Returned
from regretlab.sweeps.engine.tasks import Batch, Task
from regretlab.sweeps.engine.work import Job, Outcome
from regretlab.sweeps.spec.library import Library
from regretlab.sweeps.store.database import Database

SHORTEST_MESSAGE, LONGEST_MESSAGE = 0.02, 0.5
"""Seconds of work: long enough to hide a round trip, short enough to share out evenly and to lose."""
TASKS_AHEAD_OF_A_WORKER = 512


class Scheduler:
    """`open_pool` is first called when there is something to play. `advance(size, fresh)` reports progress."""

    def __init__(
        self,
        open_pool: Callable[[], Pool],
        database: Database,
        library: Library,
        advance: Callable[[float, bool], None],
    ) -> None:
        self.open_pool, self.database, self.library, self.advance = open_pool, database, library, advance
        self.costs = Costs()
        self.queue: dict[Task, None] = {}  # an ordered set
        self.ready: deque[Batch] = deque()
        self.out: dict[int, tuple[float, list[tuple[Task, range]]]] = {}
        self.tickets = itertools.count()
        self.measuring: Counter[str] = Counter()
        self.workers = 1

    def run(self, jobs: Iterable[Job]) -> None:
        unstarted = iter(jobs)
        while True:
            while self.ready:
                batch = self.ready.popleft()
                self._resume(batch.job, batch.outcomes)
                self._feed_workers()
            while not self.ready and len(self.queue) < TASKS_AHEAD_OF_A_WORKER * self.workers:
                if (job := next(unstarted, None)) is None:
                    break
                self._resume(job, None)
            if self.ready:
                continue
            self.database.commit()
            if not self.queue and not self.out:
                return
            pool = self.open_pool()
            self._dispatch(pool)
            returned = pool.collect(backlog=self._backlog())
            touched = [task for each in returned for task in self._receive(each)]
            self._dispatch(pool)
            self.database.commit()
            for task in dict.fromkeys(touched):
                self._settle(task)

    def _feed_workers(self) -> None:
        """A job's step may be slow (Optuna's is), so idle workers do not wait for all the steps."""
        if self.queue and self.costs.per_unit:
            self._dispatch(self.open_pool())

    def _resume(self, job: Job, outcomes: list[Outcome | None] | None) -> None:
        try:
            requests = job.send(outcomes)  # type: ignore[arg-type]
        except StopIteration:
            return
        batch = Batch(job, [None] * len(requests), len(requests))
        if not requests:
            self.ready.append(batch)
        for position, request in enumerate(requests):
            key = request.work.key(self.library)
            task = Task(request, key, self.database.blocks(key, request.replications), batch, position)
            self.advance((request.replications - task.left) * request.work.size, False)
            if task.todo:
                self.queue[task] = None
            self._settle(task)

    def _settle(self, task: Task) -> None:
        if task.done:
            task.batch.outcomes[task.position] = task.outcome()
            task.batch.open -= 1
            if not task.batch.open:
                self.ready.append(task.batch)

    def _queued_seconds(self, enough: float) -> float:
        seconds = 0.0
        for task in self.queue:
            seconds += self.costs.seconds(task, task.left) if self.costs.knows(task) else LONGEST_MESSAGE
            if seconds >= enough:
                break
        return seconds

    def _backlog(self) -> int:
        """Return how many more workers the queue would keep busy for a while."""
        return int(self._queued_seconds(enough=2.0 * (self.workers + 8)) / 2.0) + bool(self.queue)

    def _dispatch(self, pool: Pool) -> None:
        self.workers = max(pool.size, 1)
        while pool.idle and self.queue:
            share = self._queued_seconds(enough=2 * self.workers * LONGEST_MESSAGE) / (2 * self.workers)
            taken = self._take(min(max(share, SHORTEST_MESSAGE), LONGEST_MESSAGE))
            for task, _ in taken:
                self.measuring[task.family] += 1
                if not task.todo:
                    self.queue.pop(task, None)
            ticket = next(self.tickets)
            self.out[ticket] = time.monotonic(), taken
            pool.submit(ticket, [Piece(task.request.work, span, task.seconds_left) for task, span in taken])

    def _take(self, seconds: float) -> list[tuple[Task, range]]:
        """Fill one message. Work of unknown cost goes alone, and two workers avoid compiling the same kernel."""
        taken: list[tuple[Task, range]] = []
        for task in self.queue:
            known = self.costs.knows(task)
            if not known and self.measuring[task.family]:
                continue
            alone = not known or task.suspect
            if taken and (alone or seconds < self.costs.seconds(task, min(task.left, 8))):
                break
            taken.append((task, task.take(self.costs.cut(task, seconds, self.workers))))
            if alone:
                break
            seconds -= self.costs.seconds(task, len(taken[-1][1]))
        if not taken:
            task = next(iter(self.queue))
            taken.append((task, task.take(self.costs.cut(task, seconds, self.workers))))
        return taken

    def _receive(self, returned: Returned) -> list[Task]:
        sent, taken = self.out.pop(returned.ticket)
        for i, (task, span) in enumerate(taken):
            self.measuring[task.family] -= 1
            if returned.played is None:
                task.lose(span, len(taken) == 1, time.monotonic() - sent)
            else:
                played = returned.played[i]
                self.costs.learn(task, span, played)
                task.receive(span, played)
                if played.block:
                    self.database.add_block(task.key, played.block)
                self.advance(len(span) * task.request.work.size, True)
            if task.todo:
                self.queue[task] = None
            else:
                self.queue.pop(task, None)
        return [task for task, _ in taken]
