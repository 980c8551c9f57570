"""Leveling, declared."""

from geodb.kinds.declaration import CODES, CRS, HEIGHTS, ImportKind, NetworkKind, Option, Source

RUNS = ImportKind(
    name="leveling",
    help="""Load leveling: a table of runs, Leica GSI, DiNi M5 or REC 500, a field book, or SIRGAS's table.

        Columns of runs: from, to, dh_m, and distance_km, distance_m or sigma_mm. Optional: line, run, date, setups,
        order, instrument. In field files, a number inside a line is a turning point, and any other name is a mark.

        Example: geodb import leveling runs.csv --network sinaloa""",
    importer="geodb.services.leveling.importing:IMPORTER",
    in_network=True,
    options=[
        CODES,
        Option(
            "marks", "A mark, though it is a number. * and ? match.", flag="--mark", metavar="NAME", repeatable=True
        ),
        Option("turning_points", "The reverse.", flag="--turning-point", metavar="NAME", repeatable=True),
        Option("date", "For runs with none."),
        Option("order", "Likewise, such as 1-II."),
        Option("instrument", "Likewise."),
        Option("rod_scale_ppm", "The rods' excess length at 20 °C.", float, limits=(-1000, 1000)),
        Option("rod_expansion_ppm", "Per °C. Default: 0.8, for invar.", float, limits=(-50, 50)),
        Option("temperature_c", "Of the rods, where the file has none.", float, limits=(-50, 70)),
        Option("temperature_difference_c", "Air at 2.5 m less 0.5 m, for refraction.", float, limits=(-10, 10)),
        Option("length_unit", "Of a DiNi's REC 500 file: m, ft or in. Default: m.", metavar="UNIT"),
        Option("skip_incomplete", "Leave out runs that lack a difference or a distance, and list them.", bool),
        CRS,
    ],
)

STEPS = ImportKind(
    name="steps",
    help="""Load sudden changes of marks' heights, such as by an earthquake or a knock.

        Columns: vertex, date. Optional: step_m, positive upward, sigma_m and description. A step with no size is
        estimated by a network with vertical_motion=estimate.

        Example: geodb import steps earthquake.csv""",
    importer="geodb.services.leveling.importing_steps:IMPORTER",
)

LEVELING = NetworkKind(
    name="leveling",
    title="Leveling",
    imports=[RUNS],
    settings="geodb.services.leveling.settings:LevelingSettings",
    algorithm_revision=2,
    results=HEIGHTS,
    depends_on=[Source.GRAVITY_AT_MARKS, Source.KNOWN_MOTION],
    processor="geodb.services.leveling.processor:PROCESSOR",
    diagnostics="geodb.services.leveling.diagnosing:DIAGNOSTICS",
    check="geodb.services.leveling.leveling_check:check",
    closures="geodb.services.leveling.leveling_check:closures",
)

KINDS = [LEVELING, STEPS]
