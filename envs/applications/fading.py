"""Radio channels that change as their users move."""

from math import prod
from typing import Literal, TypeAlias

import numpy as np

from regretlab.envs.applications.limits import require_room
from regretlab.envs.core import Vector

Profile: TypeAlias = Literal["EPA", "EVA", "ETU"]

PROFILES: dict[str, tuple[tuple[int, ...], tuple[float, ...]]] = {
    "EPA": ((0, 30, 70, 90, 110, 190, 410), (0, -1, -2, -3, -8, -17.2, -20.8)),
    "EVA": ((0, 30, 150, 310, 370, 710, 1090, 1730, 2510), (0, -1.5, -1.4, -3.6, -0.6, -9.1, -7, -12, -16.9)),
    "ETU": ((0, 50, 120, 200, 230, 500, 1600, 2300, 5000), (-1, -1, -1, 0, 0, 0, -3, -5, -7)),
}
"""The delays in nanoseconds and the powers in decibels of the taps (3GPP TS 36.104, Annex B)."""

SPEED_OF_LIGHT = 3e8
SUBCARRIER_SPACING = 180e3
RAYS = 16


def doppler_per_frame(speed: float, carrier: float, frame: float) -> float:
    """Return the largest Doppler shift in cycles a frame, from km/h, hertz and seconds."""
    return speed / 3.6 * carrier / SPEED_OF_LIGHT * frame


def tap_weights(profile: Profile, subcarriers: int) -> Vector:
    """Return what each tap contributes to each subcarrier. A subcarrier's mean power is 1."""
    delays, decibels = map(np.array, PROFILES[profile])
    powers = 10 ** (decibels / 10)
    cycles = np.outer(SUBCARRIER_SPACING * np.arange(subcarriers), 1e-9 * delays)
    return np.sqrt(powers / powers.sum()) * np.exp(-2j * np.pi * cycles)


class Jakes:
    """An array of independent complex gains of mean power 1, whose autocorrelation is J₀(2π doppler lag).

    Each is a sum of rays with random angles of arrival and phases (Clarke, 1968; Jakes, 1974).
    Without motion, each is drawn once from the complex normal law that such sums tend to.
    """

    def __init__(self, shape: tuple[int, ...], doppler: float) -> None:
        require_room(prod(shape) * (RAYS if doppler else 1))
        self.doppler = doppler
        self.rays = np.zeros((RAYS if doppler else 1, *shape), complex)
        self.turns = np.ones_like(self.rays)

    def reset(self, key: int) -> None:
        random, shape = np.random.default_rng(key), self.rays.shape
        if self.doppler:
            angles, phases = random.uniform(0, 2 * np.pi, (2, *shape))
            self.rays = np.exp(1j * phases) / np.sqrt(RAYS)
            self.turns = np.exp(2j * np.pi * self.doppler * np.cos(angles))
        else:
            self.rays = (random.normal(size=shape) + 1j * random.normal(size=shape)) / np.sqrt(2)

    def advance(self) -> Vector:
        """Return the gains of the next frame."""
        self.rays *= self.turns
        return self.rays.sum(axis=0)
