"""The environments of the application studies."""

from regretlab.envs.applications.channels import Channels
from regretlab.envs.applications.energy import Energy
from regretlab.envs.applications.metric import Metric
from regretlab.envs.applications.mimo import Mimo

KINDS: dict[str, type] = {"channels": Channels, "mimo": Mimo, "energy": Energy, "metric": Metric}
