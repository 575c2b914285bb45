"""The two sides of a game, for when they are apart: one is plain Python, or lives in another actor.

Each call takes and returns a whole batch of replications.
"""

from typing import Any

import numpy as np

from regretlab.envs.core import Vector
from regretlab.envs.core.vectors import snapshot
from regretlab.sweeps.games.groups import Group, group_maker
from regretlab.sweeps.games.loop import Seat, act_all, respond_all, update_all
from regretlab.sweeps.games.rules import Fault, Rules

NO_KEYS, NO_READINGS = np.zeros(0, np.int64), np.zeros((0, 0, 0))


class LearnerSide:
    group: Group

    def __init__(self, rules: Rules, interpret: bool = False) -> None:
        self.horizon, self.seat = rules.horizon, Seat(rules.learner, *rules.host.blanks())
        calls = [(act_all, (NO_KEYS, 0, 0)), (update_all, ())]
        self.make_group = group_maker(self.seat, calls, interpret, rules.problem.domain.simd)  # type: ignore[arg-type]

    def begin(self, keys: Vector) -> None:
        self.keys, self.group = np.array(keys), self.make_group(len(keys))

    def act(self, t: int) -> Any:
        self.group.run(act_all, self.keys, self.horizon, t)
        actions = snapshot(self.group.get(self.seat, "action"))
        self.group.put(self.seat, "action", actions)
        return actions

    def learn(self, feedback: Any) -> None:
        self.group.put(self.seat, "feedback", feedback)
        self.group.run(update_all)


class HostSide:
    group: Group

    def __init__(self, rules: Rules, interpret: bool = False) -> None:
        self.rules, self.host = rules, rules.host
        self.make_group = group_maker(
            self.host, [(respond_all, (NO_KEYS, 0, 0, NO_READINGS))], interpret, True
        )
        self.mark_at = {int(t): mark for mark, t in enumerate(rules.marks)}

    def begin(self, keys: Vector) -> None:
        self.keys, self.group = np.array(keys), self.make_group(len(keys))
        self.readings = self.rules.blank_readings(len(keys))

    def respond(self, t: int, actions: Any) -> Any:
        self.group.put(self.host, "action", actions)
        self.group.run(respond_all, self.keys, t, self.mark_at.get(t, -1), self.readings)
        if fault := int(self.group.get(self.host, "fault").max()):
            raise Fault(fault, actions)
        return snapshot(self.group.get(self.host, "feedback"))

    def finish(self) -> dict[str, Vector]:
        return self.rules.measurements(self.readings, self.group)
