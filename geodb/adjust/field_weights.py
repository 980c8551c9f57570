"""The weights of values whose errors are one field's."""

import numpy as np
import scipy  # whose spatial then loads only when used
from scipy import sparse

from geodb.adjust.fields import SpatialField
from geodb.adjust.weights import Weights
from geodb.arrays import Floats, Integers

MOST_DENSE_SITES = 600
CONDITIONING_SITES = 16
ROUGH_NUGGET, SMOOTH_NUGGET = 1e-8, 1e-6  # of the variance: two sites at one place must still have weights


def field_weights(field: SpatialField, sigmas: Floats) -> Weights:
    """Exact for a few hundred sites. Beyond, each depends only on its nearest predecessors (Vecchia)."""
    nugget = SMOOTH_NUGGET if field.smooth else ROUGH_NUGGET
    if len(field) <= MOST_DENSE_SITES:
        precision = np.linalg.inv(field.correlation(field) + nugget * np.eye(len(field)))
        unit = sparse.csr_array((precision + precision.T) / 2)
    else:
        unit = _sparse_precision(field, nugget)
    return Weights(unit, np.ones(len(field))).scaled(sigmas)


def _sparse_precision(field: SpatialField, nugget: float) -> sparse.csr_array:
    count = len(field)
    order = np.random.RandomState(count).permutation(count)  # the legacy generator's stream never changes
    rows, columns, values = [], [], []
    for rank, earlier in enumerate(_nearest_predecessors(field.places_km[order])):
        sites = order[np.append(earlier, rank)]
        near = field.select(sites)
        correlation = near.correlation(near) + nugget * np.eye(len(sites))
        last = np.linalg.solve(correlation, np.arange(len(sites)) == len(earlier))
        rows.append(np.full(len(sites), rank))
        columns.append(sites)
        values.append(last / np.sqrt(last[-1]))
    root = sparse.csr_array((np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))))
    return sparse.csr_array(root.T @ root).sorted_indices()


def _nearest_predecessors(places_km: Floats) -> list[Integers]:
    """Each batch looks among the sites up to its own end, of which at least half come before any of its members."""
    found: list[Integers] = [np.zeros(0, dtype=int)]
    while (start := len(found)) < len(places_km):
        stop = min(2 * start, len(places_km))
        tree = scipy.spatial.KDTree(places_km[:stop])
        nearest = tree.query(places_km[start:stop], min(3 * CONDITIONING_SITES, stop))[1]
        found += [each[each < rank][:CONDITIONING_SITES] for rank, each in enumerate(nearest, start)]
    return found
