"""The vocabulary in which learners and environments are written."""

from regretlab.envs.core.draws import coins, gammas, normals, sample, split, uniform, uniforms
from regretlab.envs.core.elementary import exp, log
from regretlab.envs.core.errors import InputError
from regretlab.envs.core.kernel import Kernel
from regretlab.envs.core.parameters import checked
from regretlab.envs.core.problem import Environment, Feedback, Problem
from regretlab.envs.core.vectors import Vector, dot, norm, one_hot, total, where

__all__ = [
    "Environment",
    "Feedback",
    "InputError",
    "Kernel",
    "Problem",
    "Vector",
    "checked",
    "coins",
    "dot",
    "exp",
    "gammas",
    "log",
    "norm",
    "normals",
    "one_hot",
    "sample",
    "split",
    "total",
    "uniform",
    "uniforms",
    "where",
]
