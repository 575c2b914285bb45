"""The game loop. It owns the clock and the keys; a learner sees only what its host returns."""

from typing import Any

from regretlab.envs.core import Kernel, Vector, split
from regretlab.envs.core.vectors import snapshot

INTERLEAVED = 8
"""Replications that take turns within a round, so that each hides the others' latency."""


def play_rounds(
    learners: Any,
    hosts: Any,
    keys: Vector,
    horizon: int,
    start: int,
    stop: int,
    marks: Vector,
    readings: Vector,
) -> bool:
    """Play the rounds after `start` up to `stop`, reading the meters at `marks`. Return False at a fault."""
    for first in range(0, len(learners), INTERLEAVED):
        last = min(first + INTERLEAVED, len(learners))
        if start == 0:
            for r in range(first, last):
                learners[r].reset(horizon)
                hosts[r].begin(split(keys[1, r], 0))
        mark = 0
        while marks[mark] <= start:
            mark += 1
        for t in range(start + 1, stop + 1):
            for r in range(first, last):
                learner, host = learners[r], hosts[r]
                host.round = t
                action = snapshot(learner.act(t, split(keys[0, r], t)))
                feedback = host.respond(t, action, split(keys[1, r], t))
                if host.fault:
                    return False
                learner.update(action, feedback)
            if t == marks[mark]:
                for r in range(first, last):
                    hosts[r].meter.read(readings[r, mark], 0)
                mark += 1
    return True


# The same round in three calls, for a learner and a host that are not in one compiled loop.


class Seat(Kernel):
    """A learner or a host, with a slot for each thing that the two trade."""

    def __init__(self, player: Any, action: Any, feedback: Any) -> None:
        self.player, self.action, self.feedback = player, snapshot(action), snapshot(feedback)


def act_all(seats: Any, keys: Vector, horizon: int, t: int) -> None:
    for r in range(len(seats)):
        if t == 1:
            seats[r].player.reset(horizon)
        seats[r].action = seats[r].player.act(t, split(keys[r], t))


def respond_all(seats: Any, keys: Vector, t: int, mark: int, readings: Vector) -> None:
    """Answer round `t`, and read the meters unless `mark` is negative."""
    for r in range(len(seats)):
        host = seats[r].player
        if t == 1:
            host.begin(split(keys[r], 0))
        seats[r].feedback = host.respond(t, seats[r].action, split(keys[r], t))
        if mark >= 0:
            host.meter.read(readings[r, mark], 0)


def update_all(seats: Any) -> None:
    for r in range(len(seats)):
        seats[r].player.update(snapshot(seats[r].action), snapshot(seats[r].feedback))
