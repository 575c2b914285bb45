"""Energy-efficient transmission over fading MIMO-OFDM channels."""

import numpy as np

from regretlab.envs.applications.fading import Jakes, Profile, doppler_per_frame, tap_weights
from regretlab.envs.applications.feedback import Measurement
from regretlab.envs.applications.limits import SOLVED_CHECKPOINTS, Antennas, Gain, require_room
from regretlab.envs.core import Vector, checked
from regretlab.envs.core.parameters import Dimension, NonNegative, Positive, Probability
from regretlab.envs.domains.batched import adjoint
from regretlab.envs.losses.efficiency import Efficiency, StaticEfficiency
from regretlab.envs.losses.sum_rate import side_by_side


class Energy:
    """Maximise the rate per watt of `links` transmitter-receiver pairs that share their subcarriers.

    `gain` is the mean gain over noise of an antenna pair, per watt, and `coupling` times that between links.
    Each link treats the others as noise and is told the gradient of its own efficiency, so regret is the
    links' mean, each against the interference that it actually met.
    """

    within_bounds = True

    @checked
    def __init__(
        self,
        links: Dimension = 1,
        profile: Profile = "EPA",
        speed: NonNegative = 3.0,
        transmit: Antennas = 4,
        receive: Antennas = 8,
        subcarriers: Antennas = 8,
        gain: Gain = 10.0,
        coupling: Probability = 0.1,
        circuit_power: Gain = 0.1,
        max_power: Gain = 2.0,
        error: NonNegative = 0.0,
        normalise: bool = False,
        carrier: Positive = 2.5e9,
        frame: Positive = 0.005,
    ) -> None:
        interference = receive if links > 1 else 0
        require_room(subcarriers * links * receive * max(links * transmit, interference))
        steady = links == 1 and not speed
        family = StaticEfficiency if steady else Efficiency
        self.family = family(links, subcarriers, transmit, circuit_power, max_power)
        self.weights = tap_weights(profile, subcarriers)
        shape = (self.weights.shape[1], links, links, receive, transmit)  # tap, receiver, transmitter, ...
        self.fading = Jakes(shape, doppler_per_frame(speed, carrier, frame))
        self.amplitudes = np.sqrt(gain * np.where(np.eye(links), 1.0, coupling))[:, :, None, None]
        self.channels = np.zeros((subcarriers, *shape[1:]), complex)
        self.blank_row = np.zeros(self.family.shape, complex)
        self.noise = Measurement(self.family.domain, error, normalise)
        self.problem = self.noise.problem(self.family, adaptive=links > 1)
        if not steady:
            self.checkpoints = SOLVED_CHECKPOINTS

    def reset(self, key: int) -> None:
        self.fading.reset(key)
        self.noise.reset()

    def next_channels(self) -> Vector:
        """Return a matrix for each subcarrier, receiver and transmitter."""
        channels = np.tensordot(self.weights, self.amplitudes * self.fading.advance(), 1)
        links, receive, transmit = channels.shape[-3:]
        if self.fading.doppler or receive <= links * transmit:
            return channels
        # A large array hears only the span of its channels, and frozen ones are worth rotating into it.
        heard = np.asarray(np.linalg.qr(side_by_side(channels), mode="r"))
        return heard.reshape(*heard.shape[:-1], links, transmit).swapaxes(-3, -2)

    def draw(self, t: int, x: Vector, key: int) -> Vector:
        if t == 1 or self.fading.doppler:
            self.channels = self.next_channels()
        links = np.arange(self.channels.shape[1])
        own = whitened = self.channels[:, links, links]
        if len(links) > 1:
            sent = self.channels @ self.family.covariances(x).swapaxes(0, 1)[:, None]
            sent[:, links, links] = 0.0
            interference = side_by_side(sent) @ adjoint(side_by_side(self.channels))
            whitened = np.linalg.solve(interference + np.eye(own.shape[-2]), own)
        return (adjoint(own) @ whitened).swapaxes(0, 1)

    def figures(self, totals: dict[str, Vector], horizon: int) -> dict[str, Vector]:
        return {
            "efficiency": -totals["loss"] / horizon,
            "share_of_optimum": totals["loss"] / totals["best_dynamic"],
            "oracle_share_of_optimum": totals["best_static"] / totals["best_dynamic"],
        }
