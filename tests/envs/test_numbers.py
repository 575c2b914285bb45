"""The elementary functions and the random draws, against the standard library and SciPy."""

import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from regretlab.envs.core import coins, exp, gammas, log, normals, sample, split, total, uniform, uniforms
from regretlab.envs.core.draws import random_bits, toss, tosses
from regretlab.envs.core.elementary import sin_pi

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def ulps(ours, exact):
    return np.max(np.abs(ours - exact) / np.spacing(np.abs(exact)))


def test_exp_and_log_are_within_three_units_in_the_last_place():
    world = np.random.default_rng(0)
    x = np.concatenate([world.uniform(-708, 709, 10**5), world.normal(0, 1, 10**5)])
    assert ulps(exp(x), np.exp(x)) <= 3
    y = np.concatenate([np.exp(x), 1 + world.normal(0, 1e-4, 10**4), [5e-324, 1e-310, 1.7e308]])
    assert ulps(log(y), np.log(y)) <= 3
    z = world.uniform(-0.5, 0.5, 10**5)
    np.testing.assert_allclose(sin_pi(z), np.sin(np.pi * z), rtol=0, atol=1e-15)


def test_special_values():
    np.testing.assert_array_equal(exp(np.array([0, -800, -np.inf, 800, np.nan])), [1, 0, 0, np.inf, np.nan])
    edges = np.concatenate([np.linspace(-710, -707, 301), np.linspace(708, 709.43, 144)])
    np.testing.assert_allclose(exp(edges), np.exp(edges), rtol=1e-15, atol=np.finfo(float).tiny)
    np.testing.assert_array_equal(
        log(np.array([1, 0, -1, np.inf, np.nan])), [0, -np.inf, np.nan, np.inf, np.nan]
    )


@given(st.lists(st.floats(-1e6, 1e6), min_size=1, max_size=200))
def test_total_is_a_sum(values):
    assert total(np.array(values)) == pytest.approx(math.fsum(values), abs=1e-6)


def test_split_is_splitmix64():
    published = [6457827717110365317, 3203168211198807973, 9817491932198370423]  # for the seed 1234567
    assert [split(1234567, index) for index in range(3)] == [value >> 1 for value in published]


def test_random_bits_is_wyrand():
    published = [0x111CB3A78F59A58E, 0xCEABD938FF4E856D, 0x61FB51318F47D2A4]  # for the seed 0
    assert [random_bits(0, index) for index in range(3)] == [value % 2**63 for value in published]


def test_tosses_have_their_chances_and_are_independent():
    chances, rounds = np.linspace(0.1, 0.9, 18), 6000
    drawn = np.array([tosses(split(2, t), chances) for t in range(rounds)])
    scores = (drawn - chances) / np.sqrt(chances * (1 - chances))
    assert stats.chi2(len(chances)).sf(rounds * np.sum(scores.mean(axis=0) ** 2)) > 1e-3
    scores = np.hstack([scores[1:], scores[:-1]])  # beside the round before
    assert np.abs(np.corrcoef(scores.T) - np.eye(36)).max() < 4.5 / np.sqrt(rounds)


def test_a_toss_resolves_chances_finer_than_its_leading_digit():
    """Given the digit d, the draw is uniform on [d, d + 1) / 2^15."""
    keys = [split(3, t) for t in range(3000)]
    digits = [random_bits(key, 1) >> 32 & 0x7FFF for key in keys]  # those of entry 6
    for share in (0.0, 0.3, 1.0):
        ones = sum(toss(key, 6, (digit + share) / 2**15) for key, digit in zip(keys, digits, strict=True))
        assert stats.binomtest(int(ones), len(keys), share).pvalue > 1e-3


@pytest.mark.parametrize(
    ("draw", "law"),
    [
        (uniforms, stats.uniform()),
        (normals, stats.norm()),
        (lambda key, like: gammas(key, like + 1), stats.gamma(1)),
        (lambda key, like: gammas(key, like + 37.5), stats.gamma(37.5)),
    ],
)
def test_draws_have_their_law_and_are_independent(draw, law):
    draws = np.array([draw(split(5, t), np.zeros(20)) for t in range(600)])
    assert stats.kstest(draws.ravel(), law.cdf).pvalue > 1e-3
    for first, second in ((draws[1:], draws[:-1]), (draws[:, 1:], draws[:, :-1])):
        assert stats.spearmanr(first.ravel(), second.ravel()).pvalue > 1e-3


def test_coins_are_fair_and_independent():
    signs = np.array([2 * coins(split(1, t), np.zeros(70)) - 1 for t in range(1500)])
    assert np.abs(signs.mean(axis=0)).max() < 4.5 / np.sqrt(1500)
    assert np.abs(signs.T @ signs / 1500 - np.eye(70)).max() < 5 / np.sqrt(1500)


@pytest.mark.parametrize("padding", [0, 70])
def test_sample_follows_the_weights(padding):
    weights = np.array([0, 2, 0, 1, 5] + [0] * padding, float)
    counts = np.bincount([sample(weights, uniform(key)) for key in range(4000)], minlength=len(weights))
    assert not counts[weights == 0].any()
    assert stats.chisquare(counts[weights > 0], [1000, 500, 2500]).pvalue > 1e-3
