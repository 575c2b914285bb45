"""The sizes that the applications can afford."""

from typing import Annotated, TypeAlias

from annotated_types import Ge, Le

from regretlab.envs.core import InputError
from regretlab.envs.core.parameters import Dimension, Positive

Antennas: TypeAlias = Annotated[Dimension, Le(1024)]
Gain: TypeAlias = Annotated[Positive, Ge(1e-6), Le(1e6)]
"""Beyond 60 dB either way, rounding swamps the noise or the signal."""

SOLVED_CHECKPOINTS = 4
"""Where the best fixed action has no closed form, each checkpoint is a solve over all the rounds so far."""
MOST_CHANNEL_ENTRIES = 8_000_000


def require_room(entries: int) -> None:
    if entries > MOST_CHANNEL_ENTRIES:
        raise InputError("the channels would not fit in memory: use fewer users, antennas or subcarriers.")
