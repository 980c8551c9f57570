"""What the imports of baselines and of classical observations share."""

import numpy as np

from geodb.arrays import Columns
from geodb.services.imports.loading import Load

SAME_ENDS = "a.to_vertex_id = b.to_vertex_id AND a.from_vertex_id IS NOT DISTINCT FROM b.from_vertex_id"


def present_columns(load: Load, *names: str) -> Columns:
    return {name: load.table[name] for name in names if name in load.table.columns}


def write_clusters(load: Load) -> None:
    clusters = load.table.parts.get("clusters", {"cluster": np.zeros(0), "covariance": np.zeros(0)})
    load.connection.cursor().executemany(
        "INSERT INTO geodb.cluster_record (import_id, revision, cluster, covariance) VALUES (%s, %s, %s, %b)",
        [
            (load.import_id, load.revision, int(number), matrix.tolist())
            for number, matrix in zip(*clusters.values(), strict=True)
        ],
    )
