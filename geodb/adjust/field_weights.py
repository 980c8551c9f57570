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


def field_weights(field: SpatialField, sigmas: Floats) -> tuple[sparse.csr_array, Weights]:
    """Sums of the sites' values, one for each site, and the weights of those.

    For a few hundred sites they are the values themselves. Beyond, each is its site's value less what its nearest
    predecessors predict (Vecchia), so the sums are sparse and independent.
    """
    count, nugget = len(field), SMOOTH_NUGGET if field.smooth else ROUGH_NUGGET
    if count <= MOST_DENSE_SITES:
        precision = np.linalg.inv(field.correlation(field) + nugget * np.eye(count))
        unit = Weights(sparse.csr_array((precision + precision.T) / 2), np.ones(count))
        return sparse.eye_array(count, format="csr"), unit.scaled(sigmas)
    order = np.random.RandomState(count).permutation(count)  # the legacy generator's stream never changes
    rows, columns, values, unpredicted = [], [], [], np.zeros(count)
    for rank, earlier in enumerate(_nearest_predecessors(field.places_km[order])):
        site, sites = order[rank], order[np.append(earlier, rank)]
        near = field.select(sites)
        last = np.linalg.solve(near.correlation(near) + nugget * np.eye(len(sites)), 1.0 * (sites == site))
        rows.append(np.full(len(sites), site))
        columns.append(sites)
        values.append(last / last[-1] * sigmas[site] / sigmas[sites])
        unpredicted[site] = sigmas[site] / np.sqrt(last[-1])
    sums = sparse.csr_array((np.concatenate(values), (np.concatenate(rows), np.concatenate(columns))))
    return sums, Weights.from_sigmas(unpredicted)


def _nearest_predecessors(places_km: Floats) -> list[Integers]:
    """Each batch looks among the sites up to its own end, of which at least half come before any of its members."""
    found: list[Integers] = [np.zeros(0, dtype=int)]
    while (start := len(found)) < len(places_km):
        stop = min(2 * start, len(places_km))
        tree = scipy.spatial.KDTree(places_km[:stop])
        nearest = tree.query(places_km[start:stop], min(3 * CONDITIONING_SITES, stop))[1]
        found += [each[each < rank][:CONDITIONING_SITES] for rank, each in enumerate(nearest, start)]
    return found
