"""The Python interface, cell by cell. Editors that know "# %%" open this as a notebook."""

# %% One learner against one environment: no Ray, no MLflow, no files.
import pickle
import tempfile

import numpy as np

from regretlab.envs import arms_problem
from regretlab.learners import UCB, Online
from regretlab.sweeps import load, play, run

arms = {"kind": "bernoulli", "means": [0.3, 0.5, 0.6]}
game = play("ucb", arms, horizon=2000, replications=200)
print(game)
print(np.quantile(game.final_regret, [0.05, 0.5, 0.95]))

# %% A sweep from a mapping, as a data frame.
sweep = {
    "horizon": 2000,
    "env": [arms],
    "learner": [{"kind": "exp3", "step": {"low": 1e-3, "high": 1, "log": True}}],
    "search": {"trials": 8},
}
with tempfile.TemporaryDirectory() as folder:
    results = run(sweep, folder, workers=0, tracking=False)
    curves = load(folder, "curves")
print(results.query("stage == 'best'")[["params", "regret_mean", "theory_regret_mean", "verdict"]])
print(curves[["row", "round", "regret_mean", "bound"]].tail(3))

# %% Your own loop. The learner can be saved, and picked up again, in mid-stream.
world = np.random.default_rng(0)
online = Online(UCB, arms_problem(3), horizon=500)
pulls = np.zeros(3, int)
for t in range(500):
    arm = online.act()
    online.update(float(world.random() > arms["means"][arm]))  # a loss: 1 less the reward
    pulls[arm] += 1
    if t == 250:
        online = pickle.loads(pickle.dumps(online))
print(pulls)
