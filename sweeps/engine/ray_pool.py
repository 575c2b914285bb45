"""A pool of Ray actors that replaces its dead, and grows with the cluster."""

import contextlib
import time
from collections.abc import Callable
from typing import Any

from regretlab.envs.core import InputError
from regretlab.sweeps.engine.cluster import already_connected, answers, endpoint, joined_ray, private_ray
from regretlab.sweeps.engine.pieces import Piece
from regretlab.sweeps.engine.pool import Returned, Unfinished
from regretlab.sweeps.spec.library import Library
from regretlab.sweeps.spec.models import Placement

POLL_SECONDS, SURVEY_SECONDS, SILENCE_SECONDS, NAG_SECONDS = 0.25, 2.0, 15.0, 15.0
MOST_FAILED_STARTS = 8


class RayPool:
    """Calls are pure and each worker has one at a time, so a death costs only that call.

    `workers` is the most to hold. None means as many as the cluster has room for, and a few more, whose
    wait for a CPU is what Ray's autoscaler sees as demand.
    """

    def __init__(
        self, library: Library, address: str | None, workers: int | None, say: Callable[[str], None]
    ) -> None:
        self.library, self.most, self.say = library, workers, say
        self.connection = contextlib.ExitStack()
        self.private = address is None and not already_connected()
        if self.private:
            self.connection.enter_context(private_ray(workers or 1, library))
        elif address and not already_connected():
            self.connection.enter_context(joined_ray(address))
        import ray

        from regretlab.sweeps.engine import actors

        self.ray, self.actors = ray, actors
        self.worker_class, self.stage_class = ray.remote(actors.Worker), ray.remote(actors.Stage)
        self.head = endpoint(
            address if address and "://" in address else ray.get_runtime_context().gcs_address
        )
        self.free: list[Any] = []
        self.starting: dict[Any, Any] = {}
        self.busy: dict[Any, tuple[Any, int]] = {}
        self.stages: dict[Placement, Any] = {}
        self.stage_pings: dict[Any, Placement] = {}
        self.shipped: tuple[int, Any] = (-1, None)
        self.cpus = self.failed_starts = 0
        self.surveyed, self.heard = -SURVEY_SECONDS, time.monotonic()
        self.last_served: float | None = self.heard

    @property
    def size(self) -> int:
        return len(self.free) + len(self.busy)

    @property
    def idle(self) -> int:
        return 0 if self.stage_pings else len(self.free)

    def submit(self, ticket: int, pieces: list[Piece]) -> None:
        if self.shipped[0] != self.library.version:
            self.shipped = self.library.version, self.ray.put(self.library)
        worker = self.free.pop()
        self.busy[worker.play.remote(pieces, [self.shipped[1]], self.stages)] = worker, ticket

    def collect(self, backlog: int) -> list[Returned]:
        self._survey()
        self._grow(backlog)
        waiting = [*self.busy, *self.starting, *self.stage_pings]
        if not waiting or not self.ray.wait(waiting, timeout=POLL_SECONDS)[0]:
            return []
        returned = []
        for call in self.ray.wait(waiting, num_returns=len(waiting), timeout=0)[0]:
            if call in self.busy:
                returned.append(self._result(call))
            elif call in self.stage_pings:
                del self.stage_pings[call]
                self._greet(call)
            else:
                worker = self.starting.pop(call)
                if self._greet(call):
                    self.free.append(worker)
        return returned

    def _result(self, call: Any) -> Returned:
        worker, ticket = self.busy.pop(call)
        try:
            played = self.ray.get(call)
        except self.ray.exceptions.RayError:
            self.ray.kill(worker)  # it may only be unreachable, and still hold a CPU
            return Returned(ticket, None)
        self.free.append(worker)
        return Returned(ticket, played)

    def _greet(self, ping: Any) -> bool:
        """Accept an actor that has started, if its node would give the same numbers as this one."""
        try:
            node, theirs = self.ray.get(ping)
        except self.ray.exceptions.RayError as error:
            self.failed_starts += 1
            cause = next(line for line in reversed(str(error).splitlines()) if line.strip())
            if "ModuleNotFoundError" in str(error) or "ImportError" in str(error):
                raise InputError(
                    f"a node cannot import regretlab ({cause}): install the same version on each."
                ) from None
            if self.failed_starts >= MOST_FAILED_STARTS + self.cpus:
                raise Unfinished(f"Ray's actors keep dying as they start: {cause}") from None
            return False
        self.failed_starts = 0
        for name, ours in self.actors.versions().items():
            if theirs.get(name) != ours:
                raise InputError(
                    f"version mismatch: node {node} has {name} {theirs.get(name)}, and this one has {ours}. "
                    "Install the same versions on every node."
                )
        return True

    def _grow(self, backlog: int) -> None:
        for placement in self.library.placements - self.stages.keys():
            wants = {"num_cpus": placement.cpus, "num_gpus": placement.gpus, "resources": placement.resources}
            self.stages[placement] = stage = self.stage_class.options(max_restarts=-1, **wants).remote()
            self.stage_pings[stage.ping.remote()] = placement
        if self.stage_pings and any(placement.cpus for placement in self.stages):
            return  # workers would take every CPU first
        room = self.most or max(2 * self.cpus, 2)
        wanted = min(room, len(self.busy) + max(backlog, self.most or self.cpus if backlog else 0))
        for _ in range(wanted - self.size - len(self.starting)):
            worker = self.worker_class.options(num_cpus=1).remote()
            self.starting[worker.ping.remote()] = worker

    def _survey(self) -> None:
        """Now and then, check that the head is alive, count the CPUs, and explain a long wait."""
        now = time.monotonic()
        if now - self.surveyed < SURVEY_SECONDS:
            return
        first_miss = self.surveyed > self.heard
        self.surveyed = now
        if not answers(self.head, 2.0):
            if first_miss and now - self.heard > SILENCE_SECONDS:
                raise Unfinished(f"the Ray cluster at {self.head[0]}:{self.head[1]} was lost")
            return
        self.heard, self.cpus = now, int(self.ray.cluster_resources().get("CPU", 0))
        if self.busy:
            self.last_served = now
        elif self.last_served is not None and now - self.last_served > NAG_SECONDS:
            needs = [
                each.model_dump(exclude_defaults=True) for each in self.stage_pings.values()
            ] or "a free CPU"
            self.say(f"Waiting for the cluster to offer {needs}.")
            self.last_served = None

    def close(self) -> None:
        if not self.private and answers(self.head, 1.0):
            for actor in (
                *self.free,
                *self.starting.values(),
                *self.stages.values(),
                *(w for w, _ in self.busy.values()),
            ):
                self.ray.kill(actor)
        self.connection.close()
