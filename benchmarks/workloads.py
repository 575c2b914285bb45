"""The five speed workloads. floor.c is their exact definition."""

from math import log, sqrt
from typing import Any, NamedTuple

import numpy as np

ROUNDS, REPLICATIONS, ARMS, DIM = 10_000, 1000, 16, 10
MEANS = np.linspace(0.1, 0.9, ARMS)
GAPS = MEANS.max() - MEANS
EXP3_STEP, HEDGE_STEP, OGD_STEP = sqrt(log(ARMS) / (ARMS * ROUNDS)), sqrt(2 * log(ARMS) / ROUNDS), 0.02


class Workload(NamedTuple):
    number: str
    learner: dict[str, Any]
    env: dict[str, Any]
    target: float
    """The most CPU time that a round should take, as a share of the C baseline's."""


def arms(count: int) -> dict[str, Any]:
    return {"kind": "bernoulli", "means": np.linspace(0.1, 0.9, count).tolist()}


def signs(dim: int) -> dict[str, Any]:
    return {"kind": "linear", "domain": {"kind": "ball", "dim": dim}, "gradients": "rademacher"}


WORKLOADS = {
    "ucb": Workload("W1", {"kind": "ucb"}, arms(ARMS), 0.20),
    "exp3": Workload("W2", {"kind": "exp3", "step": EXP3_STEP}, arms(ARMS), 0.60),
    "kl-ucb": Workload("W3", {"kind": "kl-ucb", "level": "log"}, arms(ARMS), 0.35),
    "hedge": Workload("W4", {"kind": "hedge", "step": HEDGE_STEP}, arms(ARMS), 0.40),
    "ogd": Workload("W5", {"kind": "ogd", "step": OGD_STEP}, signs(DIM), 0.50),
}
