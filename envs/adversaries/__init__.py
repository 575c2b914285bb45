"""The sequences and adaptive opponents on which bounds are tight."""

from regretlab.envs.adversaries.random_arms import RandomArms

KINDS: dict[str, type] = {"random-arms": RandomArms}
