"""Each learner, with its tricks for speed, plays as its plainest statement does."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special, stats

from regretlab import learners
from regretlab.envs import Ball, Simplex, arms_problem, linear_problem, quadratic_problem
from regretlab.learners import Online
from regretlab.learners.bandits.kl_ucb import entropy, lower_limits
from regretlab.learners.bandits.urns import FlatUrn, TreeUrn

MEANS = np.array([0.2, 0.5, 0.55, 0.9])


def kl(p, q):
    return special.rel_entr(p, q) + special.rel_entr(1 - p, 1 - q)


def kl_index(mean, budget):
    top = 1 - 1e-15
    if mean >= top or kl(mean, top) <= budget:
        return 1.0
    return optimize.brentq(lambda q: kl(mean, q) - budget, mean, top, xtol=1e-15)


def follows_index(online, index_of, rounds=400, fractional=False):
    """Check that each arm pulled has the highest index, given the history of (arm, reward)."""
    world, history = np.random.default_rng(0), []
    for t in range(1, rounds + 1):
        arm, index = online.act(), index_of(t, history)
        assert index[arm] >= index.max() - 1e-10, t
        reward = (
            world.beta(4 * MEANS[arm], 4 - 4 * MEANS[arm])
            if fractional
            else float(world.random() < MEANS[arm])
        )
        online.update(1 - reward)
        history.append((arm, reward))


def tallies(history, weights=None):
    arms, rewards = np.array(history).reshape(-1, 2).T
    weights = np.ones(len(arms)) if weights is None else weights
    return np.bincount(arms.astype(int), weights, 4), np.bincount(arms.astype(int), weights * rewards, 4)


def ucb_index(pulls, sums, rounds, alpha):
    with np.errstate(all="ignore"):
        return np.where(pulls > 0, sums / pulls + np.sqrt(alpha * np.log(rounds) / (2 * pulls)), np.inf)


@pytest.mark.parametrize("fractional", [False, True])
@pytest.mark.parametrize("level", ["theory", "log"])
def test_kl_ucb_skips_no_index_that_matters(level, fractional):
    def index(t, history):
        budget = np.log(1 + t * np.log(t) ** 2 if level == "theory" else t)
        pairs = zip(*tallies(history), strict=True)
        return np.array(
            [kl_index(total / pulls, budget / pulls) if pulls else np.inf for pulls, total in pairs]
        )

    follows_index(Online(learners.KLUCB, arms_problem(4), 400, level=level), index, fractional=fractional)


@given(st.floats(0, 1).map(lambda p: round(p, 9)), st.floats(1e-9, 30))
def test_kl_limits_solve_their_equation(mean, budget):
    losses = np.array([1 - mean])
    with np.errstate(all="ignore"):
        limit = lower_limits(losses, entropy(losses), np.array([budget]))[0]
    assert 1 - limit == pytest.approx(kl_index(mean, budget), abs=1e-10)


def test_sliding_ucb_uses_the_last_rounds_only():
    online = Online(learners.SlidingUCB, arms_problem(4), 400, window=25, alpha=0.3)
    follows_index(
        online, lambda t, history: ucb_index(*tallies(history[-25:]), min(t, 25), 0.3), fractional=True
    )


def test_discounted_ucb_discounts_every_arm():
    def index(t, history):
        pulls, sums = tallies(history, 0.9 ** np.arange(len(history))[::-1])
        return ucb_index(pulls, sums, max(pulls.sum(), 1), 0.3)

    follows_index(Online(learners.DiscountedUCB, arms_problem(4), 400, discount=0.9, alpha=0.3), index)


def test_greedy_follows_the_best_mean():
    online = Online(learners.EpsilonGreedy, arms_problem(4), 400, epsilon=0)
    follows_index(online, lambda t, history: ucb_index(*tallies(history), 1, 0), fractional=True)


def test_epsilon_greedy_explores_at_its_rate():
    online, strays = Online(learners.EpsilonGreedy, arms_problem(4), 4000, epsilon=0.4), 0
    for _ in range(4000):
        strays += online.act() != 0
        online.update(float(online.act() != 0))
    assert stats.binomtest(int(strays), 4000, 0.4 * 3 / 4).pvalue > 1e-3


def test_thompson_pulls_an_arm_as_often_as_it_is_likely_to_be_best():
    learner = learners.Thompson(arms_problem(2))
    learner.wins[:], learner.failures[:] = [3, 1], [2, 2]
    grid = np.linspace(0, 1, 20_001)
    chance = np.trapezoid(stats.beta(2, 3).pdf(grid) * stats.beta(4, 3).cdf(grid), grid)
    with np.errstate(all="ignore"):
        pulls = sum(learner.act(1, key) for key in range(1500))
    assert stats.binomtest(pulls, 1500, chance).pvalue > 1e-3


@given(st.lists(st.floats(0, 1e4), min_size=2, max_size=9), st.floats(1e-3, 10))
def test_tsallis_probabilities_solve_their_equation(estimates, step):
    learner, behind = (
        learners.TsallisINF(arms_problem(len(estimates)), step),
        np.array(estimates) - min(estimates),
    )
    learner.reset(1)
    learner.estimates[:] = estimates
    learner.act(1, 0)
    shift = optimize.brentq(lambda c: ((step * behind + c) ** -2).sum() - 1, 0.5, 4, xtol=1e-15)
    np.testing.assert_allclose(learner.probabilities, (step * behind + shift) ** -2, rtol=1e-9)


@given(st.lists(st.integers(0, 9), min_size=2, max_size=40).filter(any), st.integers(0, 1023), st.data())
def test_both_urns_invert_the_distribution(weights, position, data):
    changed, quantile = data.draw(st.integers(0, len(weights) - 1)), position / 1024
    for urn in (FlatUrn(len(weights)), TreeUrn(len(weights))):
        held = np.array(weights, float)
        urn.fill(held)
        held[changed] += 3
        urn.set(changed, held[changed])
        assert urn.draw(quantile) == np.searchsorted(np.cumsum(held), quantile * held.sum(), side="right")


def test_adahedge_follows_its_recursion():
    online, totals, gap = Online(learners.AdaHedge, arms_problem(3), 60), np.zeros(3), 0.0
    for losses in np.random.default_rng(0).random((60, 3)):
        if gap:
            step = np.log(3) / gap
            weights = special.softmax(-step * totals)
            gap += weights @ losses + np.log(weights @ np.exp(-step * losses)) / step
        else:
            weights = np.full(3, 1 / 3)
            gap += weights @ losses - losses.min()
        np.testing.assert_allclose(online.act(), weights, atol=1e-12)
        online.update(losses)
        totals += losses


def test_ader_mixes_gradient_descents():
    rounds, count = 50, 5  # ceil(log2(1 + 4 * 50) / 2) + 1
    online = Online(learners.Ader, linear_problem(Ball(2)), rounds)
    points, totals, steps = np.zeros((count, 2)), np.zeros(count), 2.0 ** np.arange(count) / np.sqrt(rounds)
    for gradient in np.random.default_rng(0).uniform(-0.3, 0.7, (rounds, 2)):
        weights = special.softmax(-np.sqrt(8 * np.log(count) / rounds) / 2 * totals)
        np.testing.assert_allclose(online.act(), weights @ points, atol=1e-12)
        online.update(gradient)
        totals += points @ gradient
        points = points - steps[:, None] * gradient
        points /= np.maximum(np.linalg.norm(points, axis=1, keepdims=True), 1)


def test_newton_step_projects_in_its_own_metric():
    online = Online(learners.OnlineNewtonStep, quadratic_problem(Simplex(3), 1.0, 4.0), 25, step=1.5)
    metric, x = 1.5**2 / 2 * np.eye(3), np.full(3, 1 / 3)
    for gradient in np.random.default_rng(0).normal([0.8, 0, -0.3], 1, (25, 3)):
        online.update(gradient)
        metric += np.outer(gradient, gradient)
        y = x - 1.5 * np.linalg.solve(metric, gradient)
        x = optimize.minimize(
            lambda u, y=y, metric=metric: (u - y) @ metric @ (u - y),
            x,
            jac=lambda u, y=y, metric=metric: 2 * metric @ (u - y),
            method="SLSQP",
            bounds=[(0, 1)] * 3,
            constraints={"type": "eq", "fun": lambda u: u.sum() - 1},
            options={"ftol": 1e-15},
        ).x
        np.testing.assert_allclose(online.act(), x, atol=1e-6)


@pytest.mark.parametrize("kind", [learners.OnePoint, learners.TwoPoint])
def test_probes_descend_on_the_shrunken_ball(kind):
    online = Online(kind, linear_problem(Ball(3)), 60, step=0.05, delta=0.25)
    pivot, gradient = np.zeros(3), np.array([0.6, 0.0, -0.8])
    for _ in range(60):
        played = np.atleast_2d(online.act())
        direction, losses = (played[0] - pivot) / 0.25, played @ gradient
        assert np.linalg.norm(direction) == pytest.approx(1)
        online.update(losses)
        pivot = (
            pivot
            - 0.05 * 3 / 0.25 * (losses[0] if len(losses) == 1 else (losses[0] - losses[1]) / 2) * direction
        )
        pivot /= max(np.linalg.norm(pivot) / 0.75, 1)


def test_the_leader_under_quadratic_losses_is_the_projected_mean():
    online, targets = Online(learners.FollowTheLeader, quadratic_problem(Ball(2), 3.0, 9.0), 20), []
    for target in np.random.default_rng(0).normal(0.7, 1, (20, 2)):
        online.update(3.0 * (online.act() - target))
        targets.append(target)
        mean = np.mean(targets, axis=0)
        np.testing.assert_allclose(online.act(), mean / max(np.linalg.norm(mean), 1), atol=1e-12)
