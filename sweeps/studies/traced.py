"""A setting whose every round is kept, though the best fixed action is solved for at a few rounds only."""

import copy
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from regretlab.envs.core import Vector
from regretlab.envs.losses.efficiency import Efficiency
from regretlab.envs.scoring.quantities import AFTER_THE_LAST_ROUND
from regretlab.sweeps.compiler.fingerprint import digest
from regretlab.sweeps.engine.setting import Setting
from regretlab.sweeps.engine.work import Arrays, Prepared
from regretlab.sweeps.files import source_digest
from regretlab.sweeps.games.match import join, runner_for
from regretlab.sweeps.games.rules import replication_keys
from regretlab.sweeps.games.score import score
from regretlab.sweeps.spec.library import Library


def fixed_policies(family: Efficiency, rows: Vector, marks: Vector) -> Arrays:
    """Return, for one replication, the efficiency in each frame of the policies that never change."""
    oracle = family.domain.centre
    for t in marks:  # the very problems that scoring solved, whose solutions are remembered
        oracle = family.best_fixed(rows[:t], oracle).point
    actions = {
        "oracle": oracle,
        "uniform": family.uniform(family.max_power),
        "best uniform": family.uniform(family.best_uniform(rows)),
    }
    return {name: family.achieved(rows, x)[None] for name, x in actions.items()}


@dataclass(frozen=True)
class Traced(Setting):
    """Adds `achieved` and `optimum`, each round's gain and the most that it could have been."""

    scored: bool = True
    """False returns only the total loss, which is all that tuning needs."""
    baselines: bool = False
    """Whether to add the `fixed_policies` of energy efficiency."""

    def at_step(self, step: float) -> Self:
        return replace(self, learner={**self.learner, "step": step})

    def key(self, library: Library) -> str:
        return digest((super().key(library), source_digest("sweeps/studies"), self.scored, self.baselines))

    @property
    def family(self) -> str:
        return repr((super().family, self.scored, self.baselines, bool(self.env.get("speed"))))

    def prepare(self, library: Library, runner_for_actors: object = None) -> Prepared:
        rules = self.rules(library)
        every_round = copy.copy(rules)
        every_round.marks = np.arange(1, self.horizon + 1)
        runner = runner_for(every_round)

        def play_one(replication: int) -> Arrays:
            keys = replication_keys(self.seed, self.stream, range(replication, replication + 1))
            measured = runner.play(keys)
            if not self.scored:
                return {"loss": measured["loss"][:, -1]}
            at_marks = {
                name: each if name in AFTER_THE_LAST_ROUND else each[:, rules.marks - 1]
                for name, each in measured.items()
            }
            arrays = score(rules, at_marks)
            arrays["achieved"] = -np.diff(measured["loss"], prepend=0.0)
            arrays["optimum"] = -np.diff(measured["best_dynamic"], prepend=0.0)
            if self.baselines:
                arrays |= fixed_policies(rules.env.family, measured["rows"][0], rules.marks)
            return arrays

        return Prepared(
            lambda replications: join([*map(play_one, replications)]), super().prepare(library).facts
        )
