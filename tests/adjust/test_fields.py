import numpy as np
import pytest
from scipy.spatial.distance import cdist

from geodb.adjust import fields
from geodb.adjust.fields import KeyedField, SpatialField

RANDOM = np.random.default_rng(3)
PLACES_KM = np.column_stack([RANDOM.uniform(0, 150, (300, 2)), np.full(300, 6370.0)])
EVERYWHERE = np.ones(300, dtype=bool)


def root_of(field, acting=EVERYWHERE):
    return np.hstack(list(field.columns(acting, 10)))


def exponential(length_km):
    return np.exp(-cdist(PLACES_KM, PLACES_KM) / length_km)


def test_the_columns_give_the_correlation_with_every_acting_site():
    acting = np.arange(300) < 40
    root = root_of(SpatialField("f", PLACES_KM, np.full(300, 50.0)), acting)
    assert root.shape[1] == 40
    np.testing.assert_allclose(root @ root[acting].T, exponential(50)[:, acting], atol=1e-9)


def test_lengths_that_differ_still_give_a_covariance():
    field = SpatialField("f", PLACES_KM, RANDOM.uniform(1, 100, 300))
    assert np.linalg.eigvalsh(field.correlation(field))[0] > 0


@pytest.mark.parametrize("smooth", [False, True])
def test_waves_give_sums_and_differences_within_a_tenth(monkeypatch, smooth):
    monkeypatch.setattr(fields, "MOST_EXACT_SITES", 10)
    root, apart = (
        root_of(SpatialField("f", PLACES_KM, np.full(300, 50.0), smooth)),
        3**0.5 * cdist(PLACES_KM, PLACES_KM),
    )
    true = (1 + apart / 50) * np.exp(-apart / 50) if smooth else exponential(50)
    nearest = np.argsort(apart, axis=1)[:, 1]
    sums = np.vstack([np.eye(300) - np.eye(300)[nearest], apart < 40, np.ones(300)])
    ratios = np.linalg.norm(sums @ root, axis=1) / np.sqrt(np.sum(sums @ true * sums, axis=1))
    assert np.linalg.norm(root, axis=1) == pytest.approx(1)
    assert np.quantile(np.abs(ratios - 1), 0.9) < 0.1


def test_sites_with_one_key_share_their_error():
    root = root_of(KeyedField("f", np.array([7, 3, 7, 5])), np.array([True, True, False, False]))
    assert (root @ root.T).tolist() == [[1, 0, 1, 0], [0, 1, 0, 0], [1, 0, 1, 0], [0, 0, 0, 0]]
