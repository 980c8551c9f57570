"""What must be said of the SINEX solutions among a network's observations. Their imports record it."""

from collections import Counter

import numpy as np

from geodb.messages import Message, some
from geodb.services.horizontal.campaign import Vectors
from geodb.services.solutions.points import Points
from geodb.store.bulk import NO_ID
from geodb.store.connection import fetch_rows

NOTED = """
    SELECT file, coalesce(options -> 'constrained_stations', '[]') AS stations, options ? 'without_matrix' AS is_bare
    FROM geodb.file_import WHERE import_id = ANY(%s) ORDER BY import_id"""


def warn_of_solutions(points: Points, rows: Vectors) -> None:
    imports = np.unique(rows.import_id[~rows.is_vector & (rows.import_id != NO_ID)])
    files = fetch_rows(points.task.connection, NOTED, [imports.tolist()]) if len(imports) else []
    if bare := [each["file"] for each in files if each["is_bare"]]:
        points.warnings.append(Message("gnss.solutions-without-matrix", files=some(bare)))
    counts = Counter(code for each in files for code in each["stations"])
    if shared := {code for code, count in counts.items() if count > 1}:
        sharing = [each["file"] for each in files if shared.intersection(each["stations"])]
        points.warnings.append(Message("gnss.shared-constraints", files=some(sharing), stations=some(sorted(shared))))
