"""Gravity values and gravity surveys, declared."""

from geodb.kinds.declaration import CODES, CRS, GRAVITY, ImportKind, NetworkKind, Option, Source

VALUES = ImportKind(
    name="gravity",
    help="""Load gravity values, which serve every network.

        Columns: gravity_mgal, and vertex or lat, lon, height_m. Optional: sigma_mgal, date, gravity_datum.

        Example: geodb import gravity gravity.csv""",
    importer="geodb.services.gravity.importing_values:IMPORTER",
    options=[CRS],
)

READINGS = ImportKind(
    name="gravimeter",
    help="""Load gravity surveys into a network: Scintrex CG-5 and CG-6, ZLS Burris, GRAVS2, CGxTool, or tables.

        A table of readings: vertex, time, and reading_mgal or counter. Optional: meter, tide_applied, tide_mgal,
        instrument_height_m, pressure_hpa, lat, lon. A counter's calibration table: counter, value_mgal, factor.

        A table of ties: from, to, dg_mgal. Optional: sigma_mgal, hours, meter, date. A table of set-ups: vertex,
        and instrument_height_m, pressure_hpa or gradient_mgal_per_m. Optional: time, meter.

        Example: geodb import gravimeter cg5.txt setups.csv --network culiacan-g --code 100=FACITE""",
    importer="geodb.services.gravity.importing_surveys:IMPORTER",
    in_network=True,
    options=[
        CODES,
        Option("line_in_code", "A Scintrex's station 7 of line 2 is 2-7.", bool),
        Option("since", "The first reading, by the meter's clock.", flag="--from", metavar="TIME"),
        Option("until", "The last one. A bare date is whole.", flag="--to", metavar="TIME"),
        Option(
            "utc_offset_h", "The clock minus UTC, in hours, if the file is silent or wrong.", float, flag="--utc-offset"
        ),
        Option("meter", "The meter's serial number, if the file names none.", metavar="SERIAL"),
        Option("tide_applied", "Whether the readings have the tide in them, if the file is silent.", metavar="yes|no"),
        CRS,
    ],
)

ABSOLUTE = ImportKind(
    name="absolute",
    help="""Load Micro-g's reports of absolute gravity into a network, as weighted control at the mark.

        Example: geodb import absolute FACITE.project.txt --network culiacan-g""",
    importer="geodb.services.gravity.importing_absolute:IMPORTER",
    in_network=True,
    options=[CODES],
)

DEM = ImportKind(
    name="dem",
    help="""Load elevation models, for the terrain correction of gravity anomalies and of interpolated gravity.

        A raster that GDAL reads, in any projection, or a ZIP of one with its side files. Sheets join by themselves.
        Where they overlap, the finest serves.

        Example: geodb import dem N24W108.hgt N25W108.hgt""",
    importer="geodb.services.gravity.importing_dems:IMPORTER",
    options=[
        Option("crs", "The raster's system, if it states none, such as EPSG:6368."),
        Option("height_unit", "Of its heights, if it states none. Default: m.", metavar="m|ft|us-ft"),
        Option("void_is_sea", "Cells with no value are at sea level.", bool),
    ],
)

SURVEY = NetworkKind(
    name="gravity",
    title="Gravity survey",
    imports=[READINGS],
    settings="geodb.services.gravity.settings:GravitySettings",
    algorithm_revision=2,
    results=GRAVITY,
    depends_on=[Source.PLACES, Source.LISTED_HEIGHTS],
    processor="geodb.services.gravity.processor:PROCESSOR",
    diagnostics="geodb.services.gravity.diagnosing:DIAGNOSTICS",
)

KINDS = [VALUES, DEM, ABSOLUTE, SURVEY]
