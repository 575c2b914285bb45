"""Targets that move about a domain, towards one random waypoint after another."""

import numpy as np

from regretlab.envs.core import Kernel, Vector, norm, split
from regretlab.envs.domains import Domain


class Drift(Kernel):
    """Base of the drifts. A target starts at a waypoint and earns `speed` of travel each round."""

    def __init__(self, domain: Domain, speed: float) -> None:
        self.domain, self.speed = domain, speed
        self.target, self.waypoint = np.zeros((2, domain.size))

    def reset(self, key: int) -> None:
        self.choose_waypoint(split(key, 0))
        self.arrive(split(key, 1))

    def choose_waypoint(self, key: int) -> None:
        self.waypoint[:] = self.domain.project(
            self.domain.centre + self.domain.radius * self.domain.direction(key)
        )

    def arrive(self, key: int) -> None:
        self.target[:] = self.waypoint
        self.choose_waypoint(key)


class Glide(Drift):
    """Move in a straight line, at constant speed."""

    def draw(self, t: int, x: Vector, key: int) -> Vector:
        if t > 1:
            distance = norm(self.waypoint - self.target)
            if distance <= self.speed:
                self.arrive(key)
            else:
                self.target += (self.waypoint - self.target) * (self.speed / distance)
        return self.target


class Jump(Drift):
    """Stay put until the travel earned pays for the whole way."""

    def __init__(self, domain: Domain, speed: float) -> None:
        super().__init__(domain, speed)
        self.travelled = 0.0

    def draw(self, t: int, x: Vector, key: int) -> Vector:
        distance = norm(self.waypoint - self.target)
        if self.travelled + distance <= (t - 1) * self.speed:
            self.travelled += distance
            self.arrive(key)
        return self.target
