"""A parent is computed once for all its children."""

import pytest

from geodb.services.jobs.running import run_job
from geodb.services.solutions.sigmas import kept_models, lineage
from geodb.services.solutions.sigmas.kept_models import KeptModels


@pytest.fixture
def computed(triangle, geodb, monkeypatch):
    """The ancestors that get computed. The triangle has three children, each a run from B."""
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", "--reason", "approved")
    for name in "xyz":
        geodb.load("leveling", f"from,to,dh_m,distance_km\nB,{name},1,1", network=name, file=f"{name}.csv")
        geodb("network", "set", name, "heights=leveled", "control_from=net")
    names, compute = [], lineage._computed_model

    def noting(connection, stored):
        names.append(stored["network"])
        return compute(connection, stored)

    monkeypatch.setattr(lineage, "_computed_model", noting)
    return names


def test_a_parent_stays_for_its_next_child_however_large_it_is(computed, geodb, monkeypatch):
    monkeypatch.setattr(kept_models, "MOST_UNKNOWNS_KEPT", 0)
    assert len(geodb.json("recompute")) == 3
    assert computed == ["net"]


def test_a_worker_keeps_it_from_job_to_job_unless_its_number_has_gone_to_another(computed, url, sql):
    models = KeptModels()
    for name in "xy":
        run_job(url, sql.value("SELECT geodb.submit(%s)", name), models)
    assert computed == ["net"]
    sql("""DO $$ BEGIN
               SET LOCAL session_replication_role = replica;
               UPDATE geodb.solution SET transaction_key = 'as after a restore';
           END $$""")
    run_job(url, sql.value("SELECT geodb.submit('z')"), models)
    assert computed == ["net", "net"]
    sigmas_m = sql.column("SELECT network_sigma_m FROM geodb.adjusted_height WHERE vertex IN ('x', 'y', 'z')")
    parent_m = sql.by_vertex("net")["B"].sigma_m
    assert sigmas_m == pytest.approx([(parent_m**2 + 0.001**2) ** 0.5] * 3)
