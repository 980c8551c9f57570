"""The kinds of import that serve every family of networks."""

from geodb.kinds.declaration import CRS, EPOCH, FRAME, ImportKind, Option

VERTICES = ImportKind(
    name="vertices",
    help="""Load vertices, or update them, from a table, GeoPackage, GeoJSON or shapefile.

        Columns: code, and lat, lon or easting_m, northing_m with --crs. Optional: name, h_m, frame, epoch, height_m,
        height_system, vertical_datum, status, monument, itinerary, established_by, established_on, roles. Other columns
        are kept as attributes. To update a name, a status or a description, code and that column are enough.

        Example: geodb import vertices marks.csv""",
    importer="geodb.services.imports.vertices:IMPORTER",
    options=[CRS, FRAME, EPOCH],
)

VISITS = ImportKind(
    name="visits",
    help="""Load visits to marks, with the condition in which each was found.

        Columns: code, date, status. Optional: visited_by, remarks.

        Example: geodb import visits visits.csv""",
    importer="geodb.services.imports.visits:IMPORTER",
)

CONTROL = ImportKind(
    name="control",
    help="""Load the known values that anchor a network.

        Columns: vertex, and height_m, geopotential_m2s2, gravity_mgal, lat, lon, h_m or x_m, y_m, z_m. A sigma
        makes a value weighted; otherwise it is fixed. Optional: height_system, vertical_datum, frame, epoch.
        Partial control has held_components (letters of enu), or sigma_e_m, sigma_n_m, sigma_u_m.
        A mark that moves has rate_m_yr, or rate_station, or rate_gauge with sea_rise_m_yr; and rate_sigma_m_yr.

        Example: geodb import control tide-gauge.csv --network sinaloa""",
    importer="geodb.services.imports.control:IMPORTER",
    in_network=True,
    options=[CRS, FRAME, EPOCH],
)

DEFLECTIONS = ImportKind(
    name="deflections",
    help="""Load deflections of the vertical and geoid heights at a network's marks.

        Columns: vertex, and xi_arcsec with eta_arcsec (astronomic less geodetic, to the north and east), or geoid_m.
        Optional: sigma_arcsec, sigma_xi_arcsec, sigma_eta_arcsec, sigma_geoid_m.

        Example: geodb import deflections plumb-lines.csv --network sierra""",
    importer="geodb.services.horizontal.importing_deflections:IMPORTER",
    in_network=True,
)

AREAS = ImportKind(
    name="areas",
    help="""Load the polygons of states and municipalities, from a GeoPackage, GeoJSON or shapefile.

        INEGI's and DANE's layers need no options. Attributes of others: state, or municipality. Optional:
        state_code, municipality_code.

        Example: geodb import areas 00ent.shp 00mun.shp""",
    importer="geodb.services.imports.areas:IMPORTER",
    options=[Option("crs", "The layer's system, if it states none, such as EPSG:6372.")],
)

KINDS = [VERTICES, VISITS, CONTROL, DEFLECTIONS, AREAS]
