"""Measured positions, GNSS and classical networks, and transformations, declared."""

from geodb.kinds.declaration import (
    CODES,
    CRS,
    EPOCH,
    FRAME,
    HEIGHTS,
    POSITIONS,
    ImportKind,
    NetworkKind,
    Option,
    Results,
    Source,
)

MEASURED_POSITIONS = ImportKind(
    name="positions",
    help="""Load measured positions into a network. geodb adjust carries them to the official epoch.

        Columns: code, epoch (or date), and lat, lon, h_m or x_m, y_m, z_m. Optional: frame, plate, sigma_e_m,
        sigma_n_m, sigma_u_m.

        Example: geodb import positions campaign.csv --network sinaloa-gnss""",
    importer="geodb.services.horizontal.importing_positions:IMPORTER",
    in_network=True,
    options=[FRAME, EPOCH, CRS],
)

CARRIED_POSITIONS = NetworkKind(
    name="positions",
    title="Measured positions",
    imports=[MEASURED_POSITIONS],
    settings="geodb.services.horizontal.settings:CarryingSettings",
    algorithm_revision=2,
    results=POSITIONS,
    depends_on=[Source.MOTION],
    processor="geodb.services.horizontal.positions:PROCESSOR",
)

BASELINES = ImportKind(
    name="baselines",
    help="""Load processed GNSS baselines into a network: a table, RTKLIB's .pos, Trimble's .asc, GVX, SINEX or DNA.

        Columns: from, to, dx_m, dy_m, dz_m, date. Optional: cxx_m2, cxy_m2, cxz_m2, cyy_m2, cyz_m2, czz_m2,
        variance_scale, frame, section.

        Beside .pos files, a table of station, antenna_height_m and optionally date gives the heights that RTKLIB
        did not apply. A SINEX solution gives observed positions, with their whole covariance.

        Example: geodb import baselines solutions/*.pos --network sinaloa-gnss""",
    importer="geodb.services.horizontal.importing_baselines:BASELINES",
    in_network=True,
    options=[
        FRAME,
        CODES,
        Option("base", "The vertex at the base of a .pos file.", metavar="CODE"),
        Option("rover", "The vertex at its rover.", metavar="CODE"),
    ],
)

GNSS = NetworkKind(
    name="gnss",
    title="GNSS baselines",
    imports=[BASELINES],
    settings="geodb.services.horizontal.settings:GnssSettings",
    algorithm_revision=2,
    results=POSITIONS,
    depends_on=[Source.PLACES, Source.MOTION],
    processor="geodb.services.horizontal.gnss:PROCESSOR",
    diagnostics="geodb.services.horizontal.diagnosing:GNSS",
    check="geodb.services.horizontal.horizontal_check:check_gnss",
    closures="geodb.services.horizontal.horizontal_check:closures",
)

CLASSICAL_TABLE = ImportKind(
    name="classical",
    help="""Load directions, angles, azimuths and distances into a network.

        Columns: from, to, and any of direction_deg, angle_deg (with back), azimuth_deg, distance_m (reduced),
        slope_distance_m, zenith_deg, vertical_angle_deg, astronomic_azimuth_deg, astronomic_lat, astronomic_lon.
        Optional: instrument_height_m, target_height_m, refraction, sigma_arcsec, sigma_zenith_arcsec, sigma_mm, set,
        section, date.

        Example: geodb import classical triangulation.csv --network valle""",
    importer="geodb.services.horizontal.importing_classical:CLASSICAL",
    in_network=True,
    options=[CODES],
)

GAMA = ImportKind(
    name="gama",
    help="""Load a whole network from GNU Gama's local XML.

        Example: geodb import gama dam.gkf --network dam""",
    importer="geodb.services.horizontal.importing_classical:GAMA",
    in_network=True,
)

CLASSICAL = NetworkKind(
    name="classical",
    title="Classical observations",
    imports=[CLASSICAL_TABLE, GAMA],
    settings="geodb.services.horizontal.settings:ClassicalSettings",
    algorithm_revision=2,
    results=POSITIONS,
    other_results=[HEIGHTS],
    depends_on=[Source.PLACES],
    processor="geodb.services.horizontal.classical:PROCESSOR",
    diagnostics="geodb.services.horizontal.diagnosing:CLASSICAL",
    check="geodb.services.horizontal.horizontal_check:check_classical",
)

COMMON_POINTS = ImportKind(
    name="common-points",
    help="""Load points known in two datums. geodb adjust then fits a transformation.

        Columns: vertex, source_lat, source_lon, source_h_m (or source_x_m and so on), and the same for target.
        Optional: source_sigma_m, source_sigma_h_m, and the same for target.

        Example: geodb import common-points doppler.csv --network nad27-itrf92""",
    importer="geodb.services.horizontal.importing_common_points:COMMON_POINTS",
    in_network=True,
)

TRANSFORMATION = NetworkKind(
    name="transformation",
    title="Datum transformation",
    imports=[COMMON_POINTS],
    settings="geodb.services.horizontal.settings:TransformationSettings",
    algorithm_revision=1,
    results=Results(name="common_points", table="common_point_result", view="common_point"),
    processor="geodb.services.horizontal.transformation:PROCESSOR",
)

KINDS = [CARRIED_POSITIONS, GNSS, CLASSICAL, TRANSFORMATION]
