"""The design and weight matrices of baselines and positions."""

import numpy as np
from scipy import sparse

from geodb.adjust.weights import Weights
from geodb.arrays import Integers
from geodb.services.horizontal.campaign import Weighting
from geodb.services.horizontal.clusters import outside_clusters, singles_then_clusters


def weights_of(weighting: Weighting) -> tuple[Integers, Weights]:
    """With the order of its rows: single vectors first, then each cluster."""
    rows = np.arange(len(weighting.covariances))
    single = outside_clusters(rows, weighting.clusters)
    parts = [Weights.from_blocks(weighting.covariances[single])] if len(single) else []
    parts += [Weights.from_blocks(each.covariance[None]) for each in weighting.clusters]
    return singles_then_clusters(rows, weighting.clusters), Weights.join(parts) if len(parts) > 1 else parts[0]


def design_of(point_count: int, start: Integers, end: Integers) -> sparse.csr_array:
    identity = sparse.eye_array(point_count, format="csr")
    steps = identity[end] - sparse.diags_array((start >= 0) * 1.0) @ identity[start.clip(0)]
    design = sparse.csr_array(sparse.kron(steps, sparse.eye_array(3), format="csr"))
    design.eliminate_zeros()
    return design
