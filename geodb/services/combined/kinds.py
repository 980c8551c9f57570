"""Combined networks, declared."""

from geodb.kinds.declaration import HEIGHTS, POSITIONS, NetworkKind, Source

COMBINED = NetworkKind(
    name="combined",
    title="Combined observations",
    imports=[],
    joins=["baselines", "classical", "leveling"],
    claims="_is_spatial_survey",
    settings="geodb.services.combined.settings:CombinedSettings",
    algorithm_revision=2,
    results=POSITIONS,
    other_results=[HEIGHTS],
    depends_on=[Source.PLACES, Source.LISTED_HEIGHTS, Source.MOTION, Source.GEOID, Source.GRAVITY_AT_MARKS],
    processor="geodb.services.combined.processor:PROCESSOR",
    diagnostics="geodb.services.horizontal.diagnosing:CLASSICAL",
)

KINDS = [COMBINED]
