"""Geoids, heights from GNSS, vertical datums and tide gauges, declared."""

from geodb.kinds.declaration import CRS, HEIGHTS, NAME, ImportKind, NetworkKind, Option, Source

GEOID = ImportKind(
    name="geoid",
    help="""Load a geoid or quasigeoid: GeoTIFF, GTX, NTv2, ISG, or GEOCOL's text.

        Example: geodb import geoid mx_inegi_ggm10.tif --name GGM10 --surface geoid --sigma-m 0.2""",
    importer="geodb.services.vertical.geoid_importing:GEOID",
    options=[
        NAME,
        Option("surface", "Which it is.", metavar="geoid|quasigeoid"),
        Option("sigma_m", "Of its heights.", float, limits=(0.0001, 100)),
        Option("tide_system", "tide-free, zero-tide or mean-tide."),
        Option("w0", "Its potential; IHRS; or none, with no zero-degree term."),
    ],
)

ELLIPSOIDAL_HEIGHTS = ImportKind(
    name="gnss-heights",
    help="""Load ellipsoidal heights into a network. geodb adjust turns them into heights above sea level.

        Columns: code, h_m. Optional: height_m (at benchmarks), geoid_m, lat, lon, sigma_m, line, base, minutes,
        date.

        Example: geodb import gnss-heights points.csv --network presa""",
    importer="geodb.services.vertical.importing:GNSS_HEIGHTS",
    in_network=True,
    options=[CRS],
)

GNSS_HEIGHTS = NetworkKind(
    name="gnss-heights",
    title="Heights from GNSS",
    imports=[ELLIPSOIDAL_HEIGHTS],
    settings="geodb.services.vertical.settings:GnssHeightSettings",
    algorithm_revision=2,
    results=HEIGHTS,
    depends_on=[Source.PLACES, Source.GEOID, Source.OFFICIAL_LEVELING, Source.KNOWN_MOTION],
    processor="geodb.services.vertical.gnss_heights:PROCESSOR",
    check="geodb.services.vertical.gnss_height_check:check",
)

DATUM_STATIONS = ImportKind(
    name="datum-stations",
    help="""Load stations that tie vertical datums to W0. geodb adjust then estimates the offsets.

        Columns: code, and h_m or potential_m2s2. Optional: height_m with vertical_datum, geoid_m, lat, lon,
        gravity_mgal, sigma_m.

        Example: geodb import datum-stations sirgas.csv --network unification""",
    importer="geodb.services.vertical.importing:DATUM_STATIONS",
    in_network=True,
    options=[CRS],
)

UNIFICATION = NetworkKind(
    name="datums",
    title="Vertical datums",
    imports=[DATUM_STATIONS],
    settings="geodb.services.vertical.settings:DatumSettings",
    algorithm_revision=2,
    results=HEIGHTS,
    depends_on=[Source.PLACES, Source.GEOID, Source.OTHER_NETWORKS, Source.KNOWN_MOTION],
    processor="geodb.services.vertical.datums:PROCESSOR",
)

DATUMS = ImportKind(
    name="datums",
    help="""Load vertical datums and their offsets from W0.

        Columns: datum. Optional: offset_m2s2, sigma_m2s2, w0_m2s2, tide_system, description.

        Example: geodb import datums datums.csv""",
    importer="geodb.services.vertical.importing:DATUMS",
)

TIDE_GAUGE = ImportKind(
    name="tide-gauge",
    help="""Load a tide gauge's series: PSMSL's file, or a table.

        Columns: date (or year and month), and level_m or level_mm.

        Example: geodb import tide-gauge 686.rlrdata --name ACAPULCO""",
    importer="geodb.services.vertical.importing:TIDE_GAUGE",
    options=[
        NAME,
        Option("station", "A GNSS station beside it.", metavar="CODE"),
        Option("no_value", "The number that stands for a missing level.", float),
    ],
)

KINDS = [GEOID, GNSS_HEIGHTS, UNIFICATION, DATUMS, TIDE_GAUGE]
