"""Faults that libraries of this kind have had, each with its right result. Arms count from 0."""

import pickle
import tracemalloc
from collections import Counter

import numpy as np
import pytest

from regretlab.envs import InputError, Simplex, arms_problem
from regretlab.envs.core.kernel import read_only
from regretlab.learners import UCB, DiscountedUCB, Exp3, Hedge, Online
from regretlab.learners.bandits.kl_ucb import entropy, lower_limits
from regretlab.sweeps import GameFailed, play

ARMS = {"kind": "bernoulli", "means": np.linspace(0.1, 0.9, 16)}


def script(*pulls):
    class Scripted:
        """Pulls given arms, with another list for each replication."""

        needs = "bandit"
        scripts = iter(pulls)

        def reset(self, horizon):
            self.pulls = None

        def act(self, t, key):
            self.pulls = self.pulls or next(self.scripts)
            return self.pulls[t - 1]

        def update(self, arm, loss):
            pass

    return Scripted


def test_exp3_weights_stay_in_floating_point():
    online = Online(Exp3, arms_problem(2), 20_000, mix=0.5, step=0.5)
    for _ in range(20_000):
        online.update(float(online.act()))
    assert [online.learner.probability(arm) for arm in (0, 1)] == pytest.approx([0.75, 0.25])


def test_hedge_takes_large_losses_and_lets_an_expert_come_back():
    online = Online(Hedge, arms_problem(2, (0, 801)), 100, step=1)
    online.update([800, 801])
    assert online.act() == pytest.approx([0.73105858, 0.26894142], abs=1e-8)
    for losses in [[0, 800]] * 20 + [[800, 0]] * 20:
        online.update(losses)
    assert online.act() == pytest.approx([0.73105858, 0.26894142], abs=1e-8)


def test_exp3_lets_an_arm_come_back():
    online = Online(Exp3, arms_problem(2), 10_000, mix=0.5, step=5)
    for _ in range(100):
        online.update(1.0, action=1)
    assert online.learner.urn.weight(1) == 0
    for _ in range(400):
        online.update(1.0, action=0)
    assert online.learner.probability(1) == pytest.approx(0.75)


def test_untried_arms_go_first():
    online, next_two = Online(UCB, arms_problem(3), 10), set()
    online.update(1 - 0.1, action=0)
    for _ in range(2):
        next_two.add(arm := online.act())
        online.update(1 - (0.1, 0.5, 0.9)[arm])
    assert next_two == {1, 2}


def test_ties_are_broken_evenly():
    choices = Counter()
    for seed in range(200):
        online = Online(UCB, arms_problem(4), 10, seed)
        for arm in range(4):
            online.update(0.5, action=arm)
        choices[online.act()] += 1
    assert all(30 <= choices[arm] <= 70 for arm in range(4))


def test_relabelling_arms_leaves_the_regret():
    first, second = (
        play("ucb", {**ARMS, "means": means}, 24, replications=4000).summary
        for means in (ARMS["means"], ARMS["means"][::-1])
    )
    assert abs(first["regret_mean"] - second["regret_mean"]) < 4 * np.hypot(
        first["regret_se"], second["regret_se"]
    )


def test_a_replication_depends_on_its_seed_and_number_alone():
    env = {"kind": "bernoulli", "means": [0.4, 0.6]}
    few, many = (
        play("ucb", env, 200, replications=4, seed=7),
        play("ucb", env, 200, replications=1000, seed=np.int64(7)),
    )
    np.testing.assert_array_equal(few.regret, many.regret[:4])
    assert len(np.unique(many.regret, axis=0)) > 990
    assert not np.isin(
        play("ucb", env, 200, replications=4, seed=8).regret.sum(axis=1), few.regret.sum(axis=1)
    ).any()


def test_kl_indices_at_the_ends_of_the_range():
    losses = 1 - np.array([0, 0.5, 1])
    with np.errstate(all="ignore"):
        indices = 1 - lower_limits(losses, entropy(losses), np.full(3, np.log(100) / 10))
    assert indices == pytest.approx([0.3690426555, 0.8879087616, 1], abs=1e-10)


def test_rewards_on_another_scale():
    rewards = 1.0 * (np.random.default_rng(0).random((300, 3)) < [0.3, 0.5, 0.7])
    table = {"kind": "table", "values": "rewards"}
    unit = play("ucb", {**table, "rows": rewards}, keep="action", checkpoints=300)
    scaled = play("ucb", {**table, "rows": 100 * rewards, "range": [0, 100]}, keep="action", checkpoints=300)
    np.testing.assert_array_equal(scaled.kept["action"], unit.kept["action"])
    np.testing.assert_array_equal(scaled.regret, 100 * unit.regret)
    with pytest.raises(InputError, match=r"100 is outside the range \[0, 1\]"):
        play("ucb", {**table, "rows": 100 * rewards})


@pytest.mark.parametrize(("pulls", "static", "dynamic"), [([0] * 50 + [1] * 50, -50, 0), ([0] * 100, 0, 50)])
def test_regret_may_be_negative(pulls, static, dynamic):
    game = play(script(pulls), {"kind": "table", "values": "rewards", "rows": [[1, 0]] * 50 + [[0, 1]] * 50})
    assert (game.final_regret[0], game.dynamic_regret[0]) == (static, dynamic)


def test_pseudo_regret_ignores_what_the_arms_paid():
    env = {"kind": "bernoulli", "means": [0.3, 0.7]}
    games = (play(script([0, 1, 0, 1]), env, 4, seed=seed, keep="loss") for seed in range(500))
    game = next(game for game in games if game.kept["loss"][0].tolist() == [0, 0, 1, 1])
    assert game.regret[0] == pytest.approx([0.4, 0.4, 0.8, 0.8])
    assert game.summary["regret_notion"] == "pseudo"


def test_each_replication_is_kept():
    learner = script(*([0] * count + [1] * (100 - count) for count in (60, 48, 49, 52)))
    game = play(learner, {"kind": "bernoulli", "means": [0.4, 0.6]}, 100, replications=4)
    assert game.final_regret == pytest.approx([12.0, 9.6, 9.8, 10.4])


def test_what_is_held_does_not_grow_with_the_horizon():
    learner, peaks = {"kind": "sliding-ucb", "window": 100}, []
    play(learner, ARMS, 10)
    for horizon in (10**4, 10**7):
        tracemalloc.start()
        play(learner, ARMS, horizon)
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0] + 50_000


def test_doubling_starts_afresh_on_time():
    calls = []

    class Spy:
        needs = "bandit"

        def reset(self, horizon):
            self.horizon, self.seen = horizon, 0

        def act(self, t, key):
            calls.append((t, self.horizon, self.seen))
            return 0

        def update(self, arm, loss):
            self.seen += 1

    play({"kind": "doubling", "base": Spy}, ARMS, 6)
    assert calls == [(1, 1, 0), (1, 2, 0), (2, 2, 1), (1, 4, 0), (2, 4, 1), (3, 4, 2)]


@pytest.mark.parametrize(
    ("point", "nearest"),
    [
        ([0.8, 0.6, -0.4], [0.6, 0.4, 0]),
        ([0.1, 0.2, 0.1], [0.3, 0.4, 0.3]),
        ([-3, -3], [0.5, 0.5]),
        ([1e17, 0], [1, 0]),
    ],
)
def test_the_simplex_projection_is_not_clip_and_rescale(point, nearest):
    assert Simplex(len(point)).project(np.array(point, float)) == pytest.approx(nearest, abs=1e-15)


def test_every_arm_is_discounted():
    online = Online(DiscountedUCB, arms_problem(2), 10, discount=0.5)
    for arm in (0, 1, 1, 1):
        online.update(0.0, action=arm)
    assert (online.learner.arms.pulls.tolist(), online.act()) == ([0.125, 1.75], 0)


def test_a_nan_names_its_round_and_poisons_nothing():
    online = Online(UCB, arms_problem(2), 20)
    for _ in range(10):
        online.update(0.5)
    before = pickle.dumps(online)
    with pytest.raises(InputError, match="round 11"):
        online.update(np.nan)
    assert pickle.dumps(online) == before

    rows = np.full((20, 2), 0.5)
    rows[10] = np.nan
    with pytest.raises(InputError, match="row 11"):
        play("ucb", {"kind": "table", "rows": rows})

    class Faulty:
        problem, table = arms_problem(2), read_only(rows)

        def draw(self, t, x, key):
            return self.table[t - 1]

    with pytest.raises(GameFailed, match="not a finite number; round 11"):
        play("ucb", Faulty, 20, interpret=True)


def test_prices_are_not_taken_for_relatives():
    relatives = np.random.default_rng(0).lognormal(0, 0.02, (50, 3))
    prices = np.vstack([np.ones(3), relatives]).cumprod(axis=0) * [20, 300, 7]
    by_prices = play("hedge", {"kind": "portfolio", "rows": prices, "values": "prices"}, interpret=True)
    by_relatives = play("hedge", {"kind": "portfolio", "rows": relatives}, interpret=True)
    assert by_prices.rounds[-1] == 50
    np.testing.assert_allclose(by_prices.regret, by_relatives.regret, atol=1e-9)
    with pytest.warns(UserWarning, match='looks like prices: if so, set values = "prices"'):
        play("hedge", {"kind": "portfolio", "rows": prices}, interpret=True)
    with pytest.warns(UserWarning, match="looks like relatives"):
        play("hedge", {"kind": "portfolio", "rows": relatives, "values": "prices"}, interpret=True)
