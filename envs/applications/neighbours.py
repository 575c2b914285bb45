"""Classification by nearest neighbours under a metric."""

import numpy as np

from regretlab.envs.core import Vector

MOST_IN_A_TREE = 1000
"""SciPy's tree has less overhead; scikit-learn is far faster for many points in many dimensions."""


def root(metric: Vector) -> Vector:
    """Return L with L Lᵀ = `metric`: Euclidean distances between the rows of P L are the metric's."""
    values, basis = np.linalg.eigh(metric)
    return basis * np.sqrt(np.maximum(values, 0.0))


def vote(labels: Vector) -> Vector:
    """Return the commonest label of each row, and among equals the one that comes first."""
    support = (labels[:, :, None] == labels[:, None, :]).sum(axis=2)
    return labels[np.arange(len(labels)), support.argmax(axis=1)]


def nearest(points: Vector, queries: Vector, count: int) -> Vector:
    if len(points) > MOST_IN_A_TREE:
        from sklearn.neighbors import NearestNeighbors

        return NearestNeighbors(n_neighbors=count).fit(points).kneighbors(queries, return_distance=False)
    from scipy.spatial import KDTree

    return KDTree(points).query(queries, np.arange(1, count + 1))[1]


def predict(points: Vector, labels: Vector, queries: Vector, count: int) -> Vector:
    return vote(labels[nearest(points, queries, count)])


def predict_left_out(points: Vector, labels: Vector, which: Vector, count: int) -> Vector:
    """Classify the points numbered `which`, each by all the others."""
    found = nearest(points, points[which], count + 1)
    itself_last = np.argsort(found == which[:, None], axis=1, kind="stable")  # a duplicate may come before it
    return vote(labels[np.take_along_axis(found, itself_last[:, :count], axis=1)])
