"""Adopted values, declared."""

from geodb.kinds.declaration import CRS, EPOCH, FRAME, GRAVITY, HEIGHTS, POSITIONS, ImportKind, NetworkKind, Option

SIGMA_LIMITS = (1e-6, 1000)

CATALOG = ImportKind(
    name="catalog",
    help="""Load values that the agency already publishes, to adopt them.

        Columns: code, and any of height_m, lat, lon, h_m, gravity_mgal. Optional: name, vertical_datum, height_system,
        height_epoch, order, frame, epoch, gravity_datum, source, sigma_m, position_sigma_m, h_sigma_m, sigma_mgal.
        geodb adjust makes a version of them, and geodb solution publish makes that official.

        Example: geodb import catalog heights.xlsx --network legacy --vertical-datum NAVD88""",
    importer="geodb.services.adoption.importing:IMPORTER",
    in_network=True,
    options=[
        Option("vertical_datum", "For heights with none."),
        Option("height_system", "Likewise: orthometric, normal, dynamic or leveled."),
        Option("height_epoch", "Likewise, as a decimal year.", float, limits=(1800, 2200)),
        Option("order", "Likewise, such as 1-II. It gives no sigma."),
        Option("gravity_datum", "For gravity with none."),
        Option("source", "Who published the values, for rows that do not say."),
        Option("sigma_m", "For heights with none. Otherwise it is unknown.", float, limits=SIGMA_LIMITS),
        Option("position_sigma_m", "Likewise, of east and north together.", float, limits=SIGMA_LIMITS),
        Option("h_sigma_m", "Likewise, of ellipsoidal heights.", float, limits=SIGMA_LIMITS),
        Option("sigma_mgal", "Likewise, of gravity.", float, limits=SIGMA_LIMITS),
        Option("rough_places", "The coordinates only put marks on the map, and are not adopted.", bool),
        Option("trust_places", "The coordinates are right, though they look swapped or unsigned.", bool),
        Option("keep_zeros", "A height of 0 is a height, not an empty cell.", bool),
        CRS,
        FRAME,
        EPOCH,
    ],
)

ADOPTED = NetworkKind(
    name="catalog",
    title="Adopted values",
    imports=[CATALOG],
    algorithm_revision=2,
    results=HEIGHTS,
    other_results=[POSITIONS, GRAVITY],
    processor="geodb.services.adoption.processor:PROCESSOR",
    check="geodb.services.adoption.checking:check",
)

KINDS = [ADOPTED]
