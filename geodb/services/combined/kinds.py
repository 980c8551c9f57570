"""Combined networks, declared."""

from geodb.kinds.declaration import CODES, HEIGHTS, POSITIONS, ImportKind, NetworkKind, Source

DYNADJUST = ImportKind(
    name="dynadjust",
    help="""Load DynAdjust's stations, measurements and geoid heights: DNA (.stn, .msr, .geo) or DynaML.

        The files may come in any order. Stations with a C are control. Measurements marked * are kept as excluded.

        Example: geodb import dynadjust urban.stn urban.msr urban.geo --network urban""",
    importer="geodb.services.combined.importing_dynadjust:IMPORTER",
    in_network=True,
    options=[CODES],
)

COMBINED = NetworkKind(
    name="combined",
    title="Combined observations",
    imports=[DYNADJUST],
    joins=["baselines", "classical", "leveling"],
    claims="_is_spatial_survey",
    settings="geodb.services.combined.settings:CombinedSettings",
    algorithm_revision=2,
    results=POSITIONS,
    other_results=[HEIGHTS],
    depends_on=[Source.PLACES, Source.LISTED_HEIGHTS, Source.MOTION, Source.GEOID, Source.GRAVITY_AT_MARKS],
    processor="geodb.services.combined.processor:PROCESSOR",
    diagnostics="geodb.services.combined.diagnosing:COMBINED",
    check="geodb.services.combined.check:check",
    closures="geodb.services.combined.check:closures",
)

KINDS = [COMBINED]
