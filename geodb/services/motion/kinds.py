"""The imports of stations and of models of motion, declared."""

from geodb.kinds.declaration import CRS, EPOCH, FRAME, NAME, ImportKind, Option

STATIONS = ImportKind(
    name="stations",
    help="""Load continuous stations from a table, SINEX, or CRD and VEL files. They supersede older ones.

        Columns: code, lat, lon, h_m (or x_m, y_m, z_m), frame, epoch, vx_m_yr, vy_m_yr, vz_m_yr. Optional:
        velocity_source, antenna, antenna_height_m, valid_from, valid_to, sigma_e_m, sigma_n_m, sigma_u_m,
        sigma_ve_m_yr, sigma_vn_m_yr, sigma_vu_m_yr. The ITRF's post-seismic terms load from SINEX or IGN's .dat file.

        With no velocity in a table, a known station keeps its measured one, and a new station takes the model's.

        Example: geodb import stations SIRGAS2022_XYZ.CRD SIRGAS2022_XYZ.VEL""",
    importer="geodb.services.motion.importing:STATIONS",
    describes_motion=True,
    options=[NAME, FRAME, EPOCH, CRS],
)

DISPLACEMENTS = ImportKind(
    name="displacements",
    help="""Load episodic displacements of stations.

        Columns: code, epoch (or date), dx_m, dy_m, dz_m. Optional: description.

        Example: geodb import displacements earthquakes.csv""",
    importer="geodb.services.motion.importing:DISPLACEMENTS",
    describes_motion=True,
)

PLATES = ImportKind(
    name="plates",
    help="""Load plate outlines from GeoJSON. Each feature has a property plate, code or name.

        Example: geodb import plates PB2002_plates.json""",
    importer="geodb.services.motion.importing:PLATES",
    describes_motion=True,
)

PLATE_MODEL = ImportKind(
    name="plate-model",
    help="""Load the poles of a plate model.

        Columns: plate, wx_rad_myr, wy_rad_myr, wz_rad_myr; or the same in mas_yr or deg_myr.

        Example: geodb import plate-model poles.csv --name MORVEL""",
    importer="geodb.services.motion.importing:PLATE_MODEL",
    describes_motion=True,
    options=[NAME],
)

VELOCITY_GRID = ImportKind(
    name="velocity-grid",
    help="""Load a regional velocity model: VEMOS text, or a table.

        Columns: lat, lon, ve_m_yr, vn_m_yr. Optional: vu_m_yr.

        Example: geodb import velocity-grid Velogrid2017.txt --name VEMOS2017""",
    importer="geodb.services.motion.importing:VELOCITY_GRID",
    describes_motion=True,
    options=[NAME],
)

DISPLACEMENT_GRID = ImportKind(
    name="displacement-grid",
    help="""Load the displacements of one earthquake over a region.

        Columns: lat, lon, de_m, dn_m. Optional: du_m.

        Example: geodb import displacement-grid el-mayor.csv --epoch 2010-04-04T22:40""",
    importer="geodb.services.motion.importing:DISPLACEMENT_GRID",
    describes_motion=True,
    options=[NAME, EPOCH],
)

RATE_GRID = ImportKind(
    name="rate-grid",
    help="""Load vertical rates of the ground, such as from InSAR, for the setting vertical_motion=model.

        A raster in any projection, with its sigmas in a second band or beside it in a ZIP. Or a table with the columns
        lat, lon, rate_m_yr (or in cm or mm). Optional: sigma_m_yr.

        Example: geodb import rate-grid insar.tif --rate-unit mm/yr --positive up --sigma-mm-yr 3""",
    importer="geodb.services.motion.importing_rates:IMPORTER",
    describes_motion=True,
    options=[
        NAME,
        Option("crs", "The raster's coordinate system, if it states none."),
        Option("rate_unit", "Of its values, if the file states none.", metavar="m/yr|cm/yr|mm/yr"),
        Option("positive", "Which way positive values move. Default: up.", metavar="up|down"),
        Option("incidence_deg", "Of rates along a line of sight. 0 says they are vertical.", float, limits=(0, 70)),
        Option("sigma_mm_yr", "Of a vertical rate; the least, if the file has sigmas.", float, limits=(0.01, 1000)),
        Option("sigma_band", "The band that holds the sigmas.", int, limits=(2, 1000)),
        Option("reference_sigma_mm_yr", "Of its reference point's rate. Default: 2.", float, limits=(0, 1000)),
        Option("correlation_km", "Over which its errors are alike. Default: 5.", float, limits=(0.01, 5000)),
        Option("from_date", "When its measurements began."),
        Option("to_date", "When they ended."),
        Option("cell_m", "Average a table's scattered points in cells of this size.", float, limits=(10, 100_000)),
    ],
)

SUBSIDENCE = ImportKind(
    name="subsidence",
    help="""Load outlines of areas that sink, from GeoJSON. Positions carried there get a warning and a wider sigma.

        Each feature has the properties name and rate_m_yr (or rate_mm_yr): its fastest rate, which is negative.

        Example: geodb import subsidence valleys.geojson""",
    importer="geodb.services.motion.importing:SUBSIDENCE",
    describes_motion=True,
)

KINDS = [STATIONS, DISPLACEMENTS, PLATES, SUBSIDENCE, PLATE_MODEL, VELOCITY_GRID, DISPLACEMENT_GRID, RATE_GRID]
