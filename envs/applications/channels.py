"""Choosing a radio channel."""

from regretlab.envs.adversaries.random_arms import RandomArms
from regretlab.envs.core import Vector, checked
from regretlab.envs.core.parameters import Arms, Probability


class Channels(RandomArms):
    """Each slot, a packet is lost if the chosen channel is busy.

    A replication draws each channel's chance of being free uniformly from [low, high].
    """

    within_bounds = True

    @checked
    def __init__(self, channels: Arms = 16, low: Probability = 0.1, high: Probability = 0.9) -> None:
        super().__init__(channels, low, high)

    def figures(self, totals: dict[str, Vector], horizon: int) -> dict[str, Vector]:
        """Return the expected share of packets that the best channel would have saved."""
        return {"extra_lost": totals["pseudo"] / horizon}
