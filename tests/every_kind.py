"""A small network of each kind, named for it and adjusted."""

from geodb.services.demo import BASELINES, FILES
from tests.tables import REFERENCE

TABLES = {
    "catalog": {"catalog": "code,lat,lon,height_m\nC1,20,-100,10\nC2,21,-100,20"},
    "gravity": {
        "gravimeter": "from,to,dg_mgal\nG1,G2,1.0\nG2,G3,2.0\nG3,G1,-3.01",
        "control": "vertex,gravity_mgal\nG1,978000",
    },
    "positions": {"positions": "code,lat,lon,h_m,epoch\nP1,20,-100,10,2020\nP2,21,-100,10,2021"},
    "classical": {
        "classical": "from,to,direction_deg,distance_m\nK1,K2,0,100\nK1,K3,270,100\nK2,K3,,141.42",
        "control": "vertex,x_m,y_m\nK1,0,0\nK2,100,0",
    },
    "combined": {
        "baselines": "from,to,dx_m,dy_m,dz_m,date\nW1,W2,984.808,-173.648,0,2010-01-01",
        "leveling": "from,to,dh_m,distance_km\nW1,W2,0.08,1",
        "control": "vertex,lat,lon,h_m,frame,epoch\nW1,22,-100,10,ITRF2008,2010",
    },
    "transformation": {
        "common-points": "vertex,source_lat,source_lon,source_h_m,target_lat,target_lon,target_h_m\n"
        + "\n".join(f"T{lat}{lon},{lat},-{lon},0,{lat}.0005,-{lon}.0002,1" for lat in (20, 21) for lon in (100, 101))
    },
    "datums": {
        "datum-stations": "code,lat,lon,potential_m2s2,height_m,height_system,vertical_datum\n"
        "D1,20,-100,62636753.4,10,normal,A\nD2,21,-100,62636655.5,20,normal,A"
    },
}


def load_every_kind(geodb):
    files = {"leveling": FILES, "gnss": {"baselines": BASELINES}}
    files["gnss-heights"] = {"gnss-heights": REFERENCE / "gnss-heights" / "point.csv"}
    for network, paths in files.items():
        for kind, path in paths.items():
            geodb("import", kind, path, "--network", network)
    for network, tables in TABLES.items():
        for kind, text in tables.items():
            geodb.load(kind, text, network=network)
    for network in files | TABLES:
        geodb("adjust", network)
    return [*files, *TABLES]
