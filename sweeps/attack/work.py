"""The search as work for the engine, which spreads it over the actors and stores what it finds."""

import hashlib
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np

from regretlab.envs.core import Vector
from regretlab.sweeps.attack.arena import Aim, Arena, Broke
from regretlab.sweeps.attack.climb import Climb
from regretlab.sweeps.attack.shrink import Shrinker
from regretlab.sweeps.attack.tapes import Shapes
from regretlab.sweeps.attack.witness import WatchedArena
from regretlab.sweeps.compiler.fingerprint import digest
from regretlab.sweeps.engine.setting import Setting, as_json
from regretlab.sweeps.engine.work import Arrays, Prepared
from regretlab.sweeps.files import source_digest
from regretlab.sweeps.games.match import join
from regretlab.sweeps.games.rules import Rules
from regretlab.sweeps.spec.library import Library

CODE_THAT_SEARCHES = "sweeps/attack"


def search_rules(target: Setting, library: Library, aim: Aim = "excess") -> Rules:
    """Return the rules of a setting whose `env` is a shape. Earlier rounds are read only if they count."""
    shapes, lean = Shapes(library), replace(target, keep=())
    rules = replace(lean, checkpoints=1).rules(shapes)
    claim = rules.guarantee and rules.guarantee.claim
    return lean.rules(shapes) if claim and claim.pathwise and claim.anytime and aim == "excess" else rules


@dataclass(frozen=True)
class Searching:
    target: Setting
    plays: int
    extreme: bool

    def key(self, library: Library) -> str:
        own = [getattr(self, field.name) for field in fields(self) if field.name != "target"]
        code = source_digest(CODE_THAT_SEARCHES)
        return digest(as_json([type(self).__name__, code, self.target.key(library), own]))

    @property
    def family(self) -> str:
        return f"{type(self).__name__} {self.target.family}"

    @property
    def size(self) -> float:
        return self.plays * self.target.horizon

    def generator(self, *purpose: Any) -> np.random.Generator:
        """Return draws that no replay shares, the seeds of the learner included."""
        text = as_json(["attack", self.target.seed, self.target.stream, *purpose])
        return np.random.default_rng(int.from_bytes(hashlib.sha256(text.encode()).digest()))


@dataclass(frozen=True)
class Chain(Searching):
    """Each chain is a request of its own, since the engine would hand eight replications to one worker."""

    aim: Aim
    number: int

    def prepare(self, library: Library) -> Prepared:
        rules = search_rules(self.target, library, self.aim)
        Arena(rules)  # compiling is not counted against a time limit
        return Prepared(lambda replications: join([self._climb(rules, r) for r in replications]), {})

    def _climb(self, rules: Rules, replication: int) -> Arrays:
        arena, randomised, broke = WatchedArena(rules), True, False
        climb = Climb(arena, self.aim, self.generator(self.number, replication), self.plays, self.extreme)
        try:
            randomised = climb.is_randomised()
            climb.run(randomised, hasty=self.number % 4 >= 2)
            rows = climb.best
        except Broke as failure:
            rows, broke = failure.rows, True
        found = {"rows": rows, "plays": arena.plays, "randomised": randomised, "broke": broke}
        refuted = arena.witness is not None
        found |= {"refuted": refuted, "witness": arena.witness if refuted else np.zeros_like(rows)}
        return {name: np.array([value]) for name, value in found.items()}


@dataclass(frozen=True)
class Shrinking(Searching):
    rows: Vector
    seeds: int
    randomised: bool

    def prepare(self, library: Library) -> Prepared:
        def rules_at(horizon: int) -> Rules:
            return search_rules(replace(self.target, horizon=horizon), library)

        def shrink(replication: int) -> Arrays:
            rng = self.generator("shrink", replication)
            shrinker = Shrinker(rules_at, rng, self.plays, self.seeds, self.randomised, self.extreme)
            short, padded = shrinker.shrink(self.rows), np.zeros_like(self.rows)
            padded[: len(short)] = short
            return {"rows": padded[None], "length": np.array([len(short)])}

        Arena(rules_at(self.target.horizon))  # compiling is not counted against a time limit
        return Prepared(lambda replications: join(list(map(shrink, replications))), {})
