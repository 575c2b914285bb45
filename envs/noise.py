"""Noise on the feedback. The loss that is scored stays clean."""

from dataclasses import replace
from math import hypot, log, sqrt
from typing import Any, Literal

from regretlab.envs.core import Kernel, Vector, checked, normals, split, uniforms, where
from regretlab.envs.core.parameters import NonNegative
from regretlab.envs.domains import Domain, Spectrahedron

INNER_INDEX = -1


def gaussian_peak(domain: Domain, sigma: float) -> float:
    """Bound the root mean square of the largest of d Gaussian entries, from E exp(z² / 4) = √2."""
    return 2 * sigma * sqrt(log(sqrt(2) * domain.size))


class Silence(Kernel):
    def add(self, feedback: Any, key: int) -> Any:
        return feedback


class GaussianNoise(Kernel):
    def __init__(self, sigma: float, inner: Any) -> None:
        self.sigma, self.inner = sigma, inner

    def add(self, feedback: Any, key: int) -> Any:
        return self.inner.add(feedback, split(key, INNER_INDEX)) + self.sigma * self.draw(key, feedback)

    def draw(self, key: int, like: Any) -> Any:
        return normals(key, like)


class SignNoise(GaussianNoise):
    def draw(self, key: int, like: Any) -> Any:
        return where(uniforms(key, like) < 0.5, -1.0, 1.0)


class Noisy:
    """Add noise of standard deviation `sigma` to each coordinate of what `base` tells a learner."""

    @checked
    def __init__(
        self, base: Any, sigma: NonNegative, noise: Literal["gaussian", "signs"] = "gaussian"
    ) -> None:
        inner, problem = noise_of(base), base.problem
        self.base = base
        self.noise = GaussianNoise(sigma, inner) if noise == "gaussian" else SignNoise(sigma, inner)
        if isinstance(problem.domain, Spectrahedron):
            peak = sigma * sqrt(problem.domain.freedom)  # the Frobenius norm bounds the spectral one
        else:
            peak = gaussian_peak(problem.domain, sigma) if noise == "gaussian" else sigma
        self.problem = replace(
            problem, noise=hypot(problem.noise, sigma), noise_peak=problem.noise_peak + peak
        )

    def draw(self, t: int, x: Vector, key: int) -> Any:
        return self.base.draw(t, x, key)


def noise_of(env: Any) -> Any:
    noise = getattr(env, "noise", None)
    return noise if hasattr(noise, "add") else Silence()


def without_noise(env: Any) -> Any:
    """Return the environment that draws the rows."""
    return without_noise(env.base) if isinstance(env, Noisy) else env
