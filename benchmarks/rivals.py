"""The workloads in other libraries. It needs NumPy alone, so a peer can live in an environment of its own.

python rivals.py LIBRARY WORKLOAD prints the CPU nanoseconds of a round and the mean regret, or nothing
when the library is not installed or has no such learner.
"""

import contextlib
import importlib.util
import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
from workloads import ARMS, DIM, EXP3_STEP, GAPS, HEDGE_STEP, MEANS, OGD_STEP, REPLICATIONS, ROUNDS

Play = Callable[[], Any]
"""Plays all the rounds, and returns each replication's regret."""


def batched_round(xp: Any, workload: str, count: int) -> tuple[Any, Callable[..., Any], Callable[..., Any]]:
    """Return a state, `(state, t, uniform draws) -> state` and the regret, for NumPy or JAX as `xp`."""
    rows, means, gaps = xp.arange(count), xp.asarray(MEANS), xp.asarray(GAPS)

    def add(table: Any, arm: Any, amount: Any) -> Any:
        if xp is not np:
            return table.at[rows, arm].add(amount)
        table[rows, arm] += amount
        return table

    def kl_index(mean: Any, budget: Any) -> Any:
        low, high = mean, xp.minimum(1 - 1e-12, mean + xp.sqrt(budget / 2))
        entropy = -mean * xp.log(xp.maximum(mean, 1e-300)) - (1 - mean) * xp.log(xp.maximum(1 - mean, 1e-300))
        for _ in range(20):
            middle = xp.clip((low + high) / 2, 1e-300, 1 - 1e-12)
            over = -mean * xp.log(middle) - (1 - mean) * xp.log(1 - middle) - entropy > budget
            low, high = xp.where(over, low, middle), xp.where(over, middle, high)
        return low

    def index_rule(state: Any, t: Any, draw: Callable[[int], Any]) -> Any:
        pulls, wins, regret = state
        seen = xp.maximum(pulls, 1)
        mean, budget = wins / seen, xp.log(t) / seen
        index = mean + xp.sqrt(1.5 * budget) if workload == "ucb" else kl_index(mean, budget)
        arm = xp.where(t <= ARMS, t - 1, index.argmax(axis=1))
        return add(pulls, arm, 1.0), add(wins, arm, 1.0 * (draw(1)[:, 0] < means[arm])), regret + gaps[arm]

    def exp3(state: Any, t: Any, draw: Callable[[int], Any]) -> Any:
        weights, unused, regret = state
        cumulative, uniforms = weights.cumsum(axis=1), draw(2)
        arm = (cumulative[:, :-1] <= uniforms[:, :1] * cumulative[:, -1:]).sum(axis=1)
        weight, loss = weights[rows, arm], 1.0 * (uniforms[:, 1] >= means[arm])
        change = weight * xp.expm1(-EXP3_STEP * loss * cumulative[:, -1] / weight)
        return add(weights, arm, change), unused, regret + gaps[arm]

    def hedge(state: Any, t: Any, draw: Callable[[int], Any]) -> Any:
        scores, unused, regret = state
        weights = xp.exp(scores - scores.max(axis=1, keepdims=True))
        return (
            scores + HEDGE_STEP * (draw(ARMS) < means),
            unused,
            regret + weights @ gaps / weights.sum(axis=1),
        )

    def ogd(state: Any, t: Any, draw: Callable[[int], Any]) -> Any:
        x, summed, loss = state
        gradient = xp.where(draw(DIM) < 0.5, DIM**-0.5, -(DIM**-0.5))
        moved = x - OGD_STEP * gradient
        length = xp.sqrt((moved * moved).sum(axis=1, keepdims=True))
        return moved / xp.maximum(length, 1), summed + gradient, loss + (gradient * x).sum(axis=1)

    def regret(state: Any) -> Any:
        return state[2] + (workload == "ogd") * xp.linalg.norm(state[1], axis=1)

    shape = (count, DIM if workload == "ogd" else ARMS)
    start = xp.zeros(shape) + (workload == "exp3"), xp.zeros(shape), xp.zeros(count)
    return start, {"exp3": exp3, "hedge": hedge, "ogd": ogd}.get(workload, index_rule), regret


def replications_of(workload: str) -> int:
    return REPLICATIONS // 5 if workload == "kl-ucb" else REPLICATIONS


def with_numpy(workload: str) -> Play:
    def play() -> Any:
        count, generator = replications_of(workload), np.random.default_rng(0)
        state, advance, regret = batched_round(np, workload, count)
        for t in range(1, ROUNDS + 1):
            state = advance(state, t, lambda width: generator.random((count, width)))
        return regret(state)

    return play


def with_jax(workload: str) -> Play:
    import jax

    jax.config.update("jax_enable_x64", True)
    count = replications_of(workload)
    start, advance, regret = batched_round(jax.numpy, workload, count)

    def whole(key: Any) -> Any:
        def step(state: Any, t: Any) -> tuple[Any, None]:
            return advance(
                state, t, lambda width: jax.random.uniform(jax.random.fold_in(key, t), (count, width))
            ), None

        return regret(jax.lax.scan(step, start, jax.numpy.arange(1, ROUNDS + 1))[0])

    compiled = jax.jit(whole).lower(jax.random.key(0)).compile()
    return lambda: np.asarray(compiled(jax.random.key(0)))


def one_at_a_time(make: Callable[[], tuple[Callable[[], int], Callable[[int, float], Any]]]) -> Play:
    def play() -> Any:
        generator, regrets = np.random.default_rng(0), np.zeros(3)
        for replication in range(len(regrets)):
            pull, tell = make()
            for uniform in generator.random(ROUNDS).tolist():
                arm = pull()
                tell(arm, float(uniform < MEANS[arm]))
                regrets[replication] += GAPS[arm]
        return regrets

    return play


def with_river(workload: str) -> Play | None:
    from river import bandit

    def make() -> Any:
        policy = (
            bandit.UCB(delta=0.75**0.5, seed=0)
            if workload == "ucb"
            else bandit.Exp3(ARMS * EXP3_STEP, seed=0)
        )
        numbers = list(range(ARMS))
        return lambda: policy.pull(numbers), policy.update

    return one_at_a_time(make) if workload in ("ucb", "exp3") else None


def with_smpybandits(workload: str) -> Play | None:
    from SMPyBandits import Policies

    def make() -> Any:
        policy = (
            Policies.klUCB(ARMS, tolerance=1e-6) if workload == "kl-ucb" else Policies.UCBalpha(ARMS, alpha=3)
        )
        policy.startGame()
        return policy.choice, policy.getReward

    return one_at_a_time(make) if workload in ("ucb", "kl-ucb") else None


LIBRARIES: dict[str, Callable[[str], Play | None]] = {
    "numpy": with_numpy,
    "jax": with_jax,
    "river": with_river,
    "SMPyBandits": with_smpybandits,
}


def main(library: str, workload: str) -> None:
    with contextlib.redirect_stdout(sys.stderr):
        play = LIBRARIES[library](workload) if importlib.util.find_spec(library) else None
        if play is None:
            return
        began = time.process_time()
        regrets = play()
    print(1e9 * (time.process_time() - began) / (len(regrets) * ROUNDS), regrets.mean())


if __name__ == "__main__":
    main(*sys.argv[1:])
