"""What a transmitter is told of its gradient."""

from math import inf

import numpy as np

from regretlab.envs.core import Problem, Vector
from regretlab.envs.domains.batched import Covariances
from regretlab.envs.losses import Loss


class Measurement:
    """Adds to each user's gradient a Hermitian Gaussian matrix of `error` times its Frobenius norm.

    With `normalise`, it then divides by the spectral norm of the first gradient that this user was told,
    so that one step suits channels of any strength.
    """

    def __init__(self, domain: Covariances, error: float, normalise: bool) -> None:
        self.domain, self.error, self.normalise = domain, error, normalise
        self.scales = np.zeros((domain.users, 1))

    def reset(self) -> None:
        self.scales[:] = 0.0

    def add(self, feedback: Vector, key: int) -> Vector:
        if np.ndim(feedback) == 0:  # the value of the loss, which is told as it is
            return feedback
        told = feedback.reshape(self.domain.users, -1)
        if self.error:
            noise = self.domain.tangent(np.random.default_rng(key).normal(size=told.size)).reshape(told.shape)
            sizes = np.linalg.norm(told, axis=1) / np.linalg.norm(noise, axis=1)
            told = told + self.error * sizes[:, None] * noise
        if self.normalise:
            if not self.scales.any():
                peaks = np.abs(self.domain.decompose(told.ravel())[0]).max(axis=1, keepdims=True)
                self.scales[:] = np.where(peaks > 0, peaks, 1.0)
            told = told / self.scales
        return told.ravel()

    def problem(self, family: Loss, adaptive: bool = False) -> Problem:
        """Return the problem. Altered feedback counts as noise of unknown size, so no bound is claimed."""
        noise = inf if self.error or self.normalise else 0.0
        return Problem(family, noise=noise, noise_peak=noise, adaptive=adaptive)
