"""What each kind of import says of itself, and the options that are its own."""

from typing import Annotated

import typer

from geodb.cli.common import Since, Until

HELP = {
    "vertices": """Load vertices, or update them, from a table, GeoPackage, GeoJSON or shapefile.

        Columns: code, lat, lon. Optional: name, h_m, frame, epoch, height_m, height_system, vertical_datum,
        status. Other columns are kept as attributes.

        Example: geodb import vertices marks.csv""",
    "leveling": """Load leveling: a table of runs, Leica GSI, Trimble DiNi, a field book, or SIRGAS's table.

        Columns of runs: from, to, dh_m, and distance_km, distance_m or sigma_mm. Optional: line, run, date, setups,
        order, instrument. In field files, a number inside a line is a turning point, and any other name is a mark.

        Example: geodb import leveling runs.csv --network sinaloa""",
    "gravity": """Load gravity values, which serve every network.

        Columns: gravity_mgal, and vertex or lat, lon, height_m. Optional: sigma_mgal, date, gravity_datum.

        Example: geodb import gravity gravity.csv""",
    "control": """Load the known values that anchor a network.

        Columns: vertex, and height_m, geopotential_m2s2, gravity_mgal, lat, lon, h_m or x_m, y_m, z_m. A sigma
        makes a value weighted; otherwise it is fixed. Optional: height_system, vertical_datum, frame, epoch.

        Example: geodb import control tide-gauge.csv --network sinaloa""",
    "gravimeter": """Load gravity surveys into a network: Scintrex CG-5 and CG-6 dumps, CGxTool results, or tables.

        A table of ties: from, to, dg_mgal. Optional: sigma_mgal, hours, meter, date. A table of set-ups: vertex,
        and instrument_height_m, pressure_hpa or gradient_mgal_per_m. Optional: time, meter.

        Example: geodb import gravimeter cg5.txt setups.csv --network culiacan-g --code 100=FACITE""",
    "baselines": """Load processed GNSS baselines into a network: a table, RTKLIB's .pos, or DynAdjust's DNA.

        Columns: from, to, dx_m, dy_m, dz_m, date. Optional: cxx_m2, cxy_m2, cxz_m2, cyy_m2, cyz_m2, czz_m2,
        variance_scale, frame, section.

        Example: geodb import baselines solutions/*.pos --network sinaloa-gnss""",
    "classical": """Load directions, angles, azimuths and distances into a network.

        Columns: from, to, and any of direction_deg, angle_deg (with back), azimuth_deg, distance_m. Optional:
        sigma_arcsec, sigma_mm, set, section, date.

        Example: geodb import classical triangulation.csv --network valle""",
    "gama": """Load a whole network from GNU Gama's local XML.

        Example: geodb import gama dam.gkf --network dam""",
    "common-points": """Load points known in two datums. geodb adjust then fits a transformation.

        Columns: vertex, source_lat, source_lon, source_h_m (or source_x_m and so on), and the same for target.
        Optional: source_sigma_m, source_sigma_h_m, and the same for target.

        Example: geodb import common-points doppler.csv --network nad27-itrf92""",
    "geoid": """Load a geoid or quasigeoid: GeoTIFF, GTX, ISG, or GEOCOL's text.

        Example: geodb import geoid mx_inegi_ggm10.tif --name GGM10 --surface geoid --sigma-m 0.2""",
    "gnss-heights": """Load ellipsoidal heights into a network. geodb adjust turns them into heights above sea level.

        Columns: code, h_m. Optional: height_m (at benchmarks), geoid_m, lat, lon, sigma_m, line, base, minutes.

        Example: geodb import gnss-heights points.csv --network presa""",
    "datum-stations": """Load stations that tie vertical datums to W0. geodb adjust then estimates the offsets.

        Columns: code, and h_m or potential_m2s2. Optional: height_m with vertical_datum, geoid_m, lat, lon,
        gravity_mgal, sigma_m.

        Example: geodb import datum-stations sirgas.csv --network unification""",
    "datums": """Load vertical datums and their offsets from W0.

        Columns: datum. Optional: offset_m2s2, sigma_m2s2, w0_m2s2, tide_system, description.

        Example: geodb import datums datums.csv""",
    "tide-gauge": """Load a tide gauge's series: PSMSL's file, or a table.

        Columns: date (or year and month), and level_m or level_mm.

        Example: geodb import tide-gauge 686.rlrdata --name ACAPULCO""",
    "positions": """Load measured positions into a network. geodb adjust carries them to the official epoch.

        Columns: code, epoch (or date), and lat, lon, h_m or x_m, y_m, z_m. Optional: frame, plate, sigma_e_m,
        sigma_n_m, sigma_u_m.

        Example: geodb import positions campaign.csv --network sinaloa-gnss""",
    "stations": """Load continuous stations from a table, SINEX, or SIRGAS's CRD and VEL. They supersede older ones.

        Columns: code, lat, lon, h_m (or x_m, y_m, z_m), frame, epoch, vx_m_yr, vy_m_yr, vz_m_yr. Optional:
        velocity_source, antenna, antenna_height_m, valid_from, valid_to.

        Example: geodb import stations SIRGAS2022_XYZ.CRD SIRGAS2022_XYZ.VEL""",
    "displacements": """Load episodic displacements of stations.

        Columns: code, epoch (or date), dx_m, dy_m, dz_m. Optional: description.

        Example: geodb import displacements earthquakes.csv""",
    "plates": """Load plate outlines from GeoJSON. Each feature has a property plate, code or name.

        Example: geodb import plates PB2002_plates.json""",
    "plate-model": """Load the poles of a plate model.

        Columns: plate, wx_rad_myr, wy_rad_myr, wz_rad_myr; or the same in mas_yr or deg_myr.

        Example: geodb import plate-model poles.csv --name MORVEL""",
    "velocity-grid": """Load a regional velocity model: VEMOS text, or a table.

        Columns: lat, lon, ve_m_yr, vn_m_yr. Optional: vu_m_yr.

        Example: geodb import velocity-grid Velogrid2017.txt --name VEMOS2017""",
    "displacement-grid": """Load the displacements of one earthquake over a region.

        Columns: lat, lon, de_m, dn_m. Optional: du_m.

        Example: geodb import displacement-grid el-mayor.csv --epoch 2010-04-04T22:40""",
}


# Options that only some kinds take, under their names in ReadOptions.
OWN_OPTIONS = {
    "name": (
        "stations plate-model velocity-grid displacement-grid geoid tide-gauge",
        Annotated[str | None, typer.Option(help="Of the model, edition or gauge. Default: the file's.")],
    ),
    "frame": (
        "stations positions baselines vertices",
        Annotated[str | None, typer.Option(help="The frame, if the file states none.")],
    ),
    "epoch": (
        "stations positions displacement-grid vertices",
        Annotated[str | None, typer.Option(help="The epoch or moment, if the file states none.")],
    ),
    "codes": (
        "gravimeter leveling baselines classical",
        Annotated[list[str] | None, typer.Option("--code", metavar="THEIRS=OURS", help="The vertex that a point is.")],
    ),
    "line_in_code": (
        "gravimeter",
        Annotated[bool, typer.Option("--line-in-code", help="A CG-5's station 7 of line 2 is 2-7.")],
    ),
    "marks": (
        "leveling",
        Annotated[
            list[str] | None,
            typer.Option("--mark", metavar="NAME", help="A mark, though it is a number. * and ? match."),
        ],
    ),
    "turning_points": (
        "leveling",
        Annotated[list[str] | None, typer.Option("--turning-point", metavar="NAME", help="The reverse.")],
    ),
    "date": ("leveling", Annotated[str | None, typer.Option(help="For runs with none.")]),
    "order": ("leveling", Annotated[str | None, typer.Option(help="Likewise, such as 1-II.")]),
    "instrument": ("leveling", Annotated[str | None, typer.Option(help="Likewise.")]),
    "rod_scale_ppm": (
        "leveling",
        Annotated[float | None, typer.Option(min=-1000, max=1000, help="The rods' excess length at 20 °C.")],
    ),
    "rod_expansion_ppm": (
        "leveling",
        Annotated[float | None, typer.Option(min=-50, max=50, help="Per °C. Default: 0.8, for invar.")],
    ),
    "temperature_c": (
        "leveling",
        Annotated[float | None, typer.Option(min=-50, max=70, help="Of the rods, where the file has none.")],
    ),
    "temperature_difference_c": (
        "leveling",
        Annotated[float | None, typer.Option(min=-10, max=10, help="Air at 2.5 m less 0.5 m, for refraction.")],
    ),
    "surface": ("geoid", Annotated[str | None, typer.Option(metavar="geoid|quasigeoid", help="Which it is.")]),
    "sigma_m": ("geoid", Annotated[float | None, typer.Option(min=0.0001, max=100, help="Of its heights.")]),
    "tide_system": ("geoid", Annotated[str | None, typer.Option(help="tide-free, zero-tide or mean-tide.")]),
    "w0": (
        "geoid",
        Annotated[str | None, typer.Option(help="Its potential; IHRS; or none, with no zero-degree term.")],
    ),
    "station": ("tide-gauge", Annotated[str | None, typer.Option(metavar="CODE", help="A GNSS station beside it.")]),
    "since": ("gravimeter", Since),
    "until": ("gravimeter", Until),
    "utc_offset_h": (
        "gravimeter",
        Annotated[
            float | None, typer.Option("--utc-offset", help="The clock minus UTC, in hours, if the file is wrong.")
        ],
    ),
}
