"""Multi-user MIMO: transmitters share one receiver, and each chooses its signal's covariance."""

import numpy as np

from regretlab.envs.applications.fading import Jakes, doppler_per_frame
from regretlab.envs.applications.feedback import Measurement
from regretlab.envs.applications.limits import SOLVED_CHECKPOINTS, Antennas, Gain
from regretlab.envs.core import Vector, checked
from regretlab.envs.core.parameters import Dimension, NonNegative, Positive
from regretlab.envs.losses.sum_rate import StaticSumRate, SumRate


class Mimo:
    """Maximise the sum rate of `users` transmitters, each with unit power, on Rayleigh channels.

    `snr` is the mean received power of one user over the noise of one antenna. Channels fade when `speed`
    (km/h) is positive. `error` and `normalise` alter the gradient that each user is told.
    """

    within_bounds = True

    @checked
    def __init__(
        self,
        users: Dimension = 20,
        receive: Antennas = 8,
        transmit: Antennas = 4,
        snr: Gain = 1.0,
        speed: NonNegative = 0.0,
        error: NonNegative = 0.0,
        normalise: bool = False,
        carrier: Positive = 2.5e9,
        frame: Positive = 0.005,
    ) -> None:
        family = (SumRate if speed else StaticSumRate)(users, transmit, normalise)
        self.fading = Jakes((users, receive, transmit), doppler_per_frame(speed, carrier, frame))
        self.amplitude = np.sqrt(snr / receive)
        self.blank_row = np.zeros((users, receive, transmit), complex)
        self.noise = Measurement(family.domain, error, normalise)
        self.problem = self.noise.problem(family)
        if speed:
            self.checkpoints = SOLVED_CHECKPOINTS

    def reset(self, key: int) -> None:
        self.fading.reset(key)
        self.noise.reset()

    def draw(self, t: int, x: Vector, key: int) -> Vector:
        return self.amplitude * self.fading.advance()

    def figures(self, totals: dict[str, Vector], horizon: int) -> dict[str, Vector]:
        return {
            "sum_rate": -totals["loss"] / horizon,
            "share_of_optimum": totals["loss"] / totals["best_dynamic"],
        }
