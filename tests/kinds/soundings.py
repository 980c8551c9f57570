"""A toy kind of network, whole: marks whose heights are sounded with a tape, and averaged.

docs/architecture.md offers it as the pattern for a new kind.
"""

import numpy as np
from pydantic import Field as Setting
from scipy import sparse

from geodb.adjust.datum import Datum
from geodb.adjust.engine import Model, adjust
from geodb.adjust.statistics import sigma_factor
from geodb.adjust.weights import Weights
from geodb.formats.tables import fields
from geodb.formats.tables.reader import read_table
from geodb.kinds.declaration import HEIGHTS, ImportKind, NetworkKind, Source
from geodb.kinds.settings import CommonSettings
from geodb.messages import Message
from geodb.services.imports.loading import Importer, Repeats, needing_no_database
from geodb.services.solutions.processing import IN_USE, ORIGIN, Inputs, Outcome, Processor, residual_columns

TAPE = ImportKind(
    name="tape",
    help="Load heights that were sounded with a tape.\n\nExample: geodb import tape well.csv --network well",
    importer=f"{__name__}:IMPORTER",
    in_network=True,
)
SOUNDINGS = NetworkKind(
    name="soundings",
    title="Soundings",
    imports=[TAPE],
    settings=f"{__name__}:SoundingSettings",
    algorithm_revision=2,
    results=HEIGHTS,
    depends_on=[Source.PLACES],
    processor=f"{__name__}:PROCESSOR",
)
KINDS = [SOUNDINGS]


class SoundingSettings(CommonSettings):
    tape_sigma_m: float = Setting(0.01, gt=0, description="The sigma of one sounding.")


def _read(data, file, options):
    return read_table(
        data, file, [fields.Field("vertex", "code", "vertex", required=True), fields.HEIGHT], options
    ).finish()


def _store(load):
    load.write("sounding_observation", {"vertex_id": load.vertex_ids("vertex")[0], **load.taken("height_m")})


def _load(task):
    query = f"SELECT * FROM geodb._sounding_observation_at(%(revision)s) o WHERE {IN_USE}"
    return Inputs({"soundings": task.read(query, ORIGIN | {"vertex_id": "int4", "height_m": "float8"})})


def _compute(task, inputs):
    soundings = inputs.tables["soundings"]
    ids, marks = np.unique(soundings["vertex_id"], return_inverse=True)
    design = sparse.eye_array(len(ids), format="csr")[marks]
    weights = Weights.from_sigmas(np.full(len(marks), task.settings.tape_sigma_m))
    model = Model.of_linear(design, soundings["height_m"], weights, np.zeros(len(ids)))
    adjustment = adjust(model, Datum(), task.significance)
    factor = sigma_factor(task.settings.sigma_scale, adjustment.test)
    heights = {
        "vertex_id": ids,
        "height_m": adjustment.unknowns,
        "sigma_m": factor * np.sqrt(adjustment.variances),
        "piece": 1,
        "vertical_datum": "NAVD88",
    }
    rows = {name: soundings[name] for name in ORIGIN} | {"from_vertex_id": soundings["vertex_id"]}
    rows |= {"observed": soundings["height_m"], "kind": "sounding", "component": "height", "unit": "m"}
    return Outcome(
        adjustment=adjustment,
        sigma_factor=factor,
        vertex_count=len(ids),
        results={"height_result": heights, "residual_result": residual_columns(adjustment.observations, 1.0, rows)},
        details={"height_system": "leveled"},
        warnings=[],
    )


IMPORTER = Importer(
    lambda count: Message("contents.heights", count=count),
    needing_no_database(_read),
    _store,
    repeats=[Repeats("sounding_observation", [], likely=["(a.vertex_id, a.height_m) = (b.vertex_id, b.height_m)"])],
)
PROCESSOR = Processor(_load, _compute)
