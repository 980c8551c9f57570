"""A small clean file of every form that geodb imports: name → kind, content, options."""

import io
import json
import struct

import openpyxl

from tests.dynadjust_files import dna_files, dynaml
from tests.gnss_files import gvx, random_covariance
from tests.gravimeters import CGXTOOL, cg5
from tests.levels import dini, gsi

SINEX = """%=SNX 2.02
+SOLUTION/ESTIMATE
     1 STAX   TEST  A    1 99:001:00000 m    2 -2.31259090000000e+06 1.00000e-03
     2 STAY   TEST  A    1 99:001:00000 m    2 -4.85374360000000e+06 1.00000e-03
     3 STAZ   TEST  A    1 99:001:00000 m    2  3.41974040000000D+06 1.00000e-03
-SOLUTION/ESTIMATE
"""
XYZ = "-1733739.0312 -5528108.5854 2658500.5263"
CORNERS = [(lat, lon) for lat in ("32.25", "33.25") for lon in ("-116.25", "-115.25")]
TABLES = {
    "vertices": "code,lat,lon,h_m,height_m,status\nPeñón,24.62675,-107.92591,-27.9607,1.5261,active",
    "visits": "code,date,status,visited_by\nPeñón,2019-11-25,Bueno,Brigada 3",
    "steps": "vertex,date,step_m,description\nPeñón,2017-09-19,-0.02,Sismo",
    "catalog": "code,height_m,sigma_m,vertical_datum,source\nPeñón,1.5261,0.01,NAVD88,INEGI",
    "leveling": "from,to,dh_m,distance_km,date,setups\nA,Peñón,-1.2345,1.25,2019-11-25,12",
    "gravity": "vertex,gravity_mgal,sigma_mgal,date\nPeñón,978917.1052,0.02,2019-11-25",
    "control": "vertex,height_m,sigma_m,lat,lon,h_m\nPeñón,1.5261,0.01,24.62675,-107.92591,-27.9607",
    "gravimeter": "from,to,dg_mgal,sigma_mgal,hours,date\nA,Peñón,-32.5665,0.02,1.5,2019-11-25",
    "positions": "code,lat,lon,h_m,date\nPeñón,24.62675,-107.92591,-27.9607,2019-11-25",
    "baselines": "from,to,dx_m,dy_m,dz_m,date,cxx_m2,cyy_m2,czz_m2\n"
    "A,Peñón,2022.7699,-468.6281,2610.2896,2019-11-25,0.0001,0.0002,0.0003",
    "classical": "from,to,direction_deg,distance_m,sigma_arcsec\n"
    "A,Peñón,12.3456,1234.5678,1.5\nA,B,112.3456,934.5678,1.5",
    "deflections": "vertex,xi_arcsec,eta_arcsec,geoid_m,sigma_arcsec\nPeñón,-4.25,7.55,-29.6566,0.5",
    "common-points": "vertex,source_lat,source_lon,source_h_m,target_lat,target_lon,target_h_m\n"
    "Peñón,24.6267,-107.9259,1.5,24.6271,-107.9263,-27.9",
    "gnss-heights": "code,h_m,geoid_m,height_m,lat,lon,minutes\nPeñón,-27.9607,-29.6566,1.5261,24.62675,-107.92591,30",
    "datum-stations": "code,lat,lon,potential_m2s2,height_m,vertical_datum\n"
    "Peñón,24.62675,-107.92591,62636840.25,1.5261,A",
    "datums": "datum,offset_m2s2,sigma_m2s2,tide_system\nPeñón,-4.25,0.3,mean-tide",
    "tide-gauge": "date,level_m\n2019-10-15,7.0505\n2019-11-15,6.9462\n2019-12-15,6.9061",
    "stations": "code,lat,lon,h_m,frame,epoch,vx_m_yr,vy_m_yr,vz_m_yr\n"
    "TEST,24.62675,-107.92591,-27.9607,ITRF2008,2010.0,-0.0101,0.0012,-0.0063",
    "displacements": "code,date,dx_m,dy_m,dz_m\nCULC,2019-11-25,0.1105,-0.1695,-0.1665",
    "plate-model": "plate,wx_rad_myr,wy_rad_myr,wz_rad_myr\nNOAM,0.000152,-0.003338,-0.000251",
    "velocity-grid": "lat,lon,ve_m_yr,vn_m_yr\n" + "\n".join(f"{lat},{lon},-0.0215,0.0125" for lat, lon in CORNERS),
    "rate-grid": "lat,lon,rate_mm_yr\n" + "\n".join(f"{lat},{lon},-21.55" for lat, lon in CORNERS),
    "displacement-grid": "lat,lon,de_m,dn_m\n" + "\n".join(f"{lat},{lon},-0.2155,0.1255" for lat, lon in CORNERS),
}
CG6 = """/\t\tCG-6 Survey
/\t\tInstrument Serial Number:\t000000000000123
/Station\tDate\tTime\tCorrGrav\tStdDev\tRawGrav\tX\tY\tTideCorr\tMeasurDur\tInstrHeight\tLatUser\tLonUser\tCorrections[drift-temp-na-tide-tilt]
A\t2023-02-20\t06:13:43\t3000.1234\t0.02\t3000.1000\t1.0\t0.5\t0.0234\t60\t0.2\t24.8\t-107.4\t11011
B\t2023-02-20\t07:13:43\t3010.1234\t0.02\t3010.1000\t1.0\t0.5\t0.0234\t60\t0.2\t24.8\t-107.4\t11011
"""
RTKLIB = f"""% program   : rnx2rtkp ver.2.4.3
% inp file  : rovr0010.24o
% inp file  : base0010.24o
% ref pos   : {XYZ}
%  GPST x-ecef(m) y-ecef(m) z-ecef(m) Q ns sdx(m) sdy(m) sdz(m) sdxy(m) sdyz(m) sdzx(m) age(s) ratio
2024/01/01 00:00:00.000 -1733839.0 -5528108.5 2658550.5 1 7 0.01 0.01 0.01 -0.005 0.0 0.0 0.00 12.2
"""
DNA = (
    "!#=DNA 3.01 MSR    13.12.2018      ITRF2008    01.01.2020         1\n"
    + f"G {'A':<20}{'B':<40}{1:>10.2f}{1:>10.2f}{1:>10.2f}{1:>10.2f}{'ITRF2008':>20}{'18.02.2015':>20}\n"
    + "".join(f"{100.5 * row:>82.4f}" + f"{1e-6:>20.13e}" * (row - 1) + f"{9e-6:>20.13e}\n" for row in (1, 2, 3))
)
GAMA = """<gama-local><network axes-xy="ne"><parameters sigma-apr="1"/><points-observations distance-stdev="2 1">
<point id="A" x="0" y="0" z="1" fix="xyz"/><point id="B" adj="xyz"/>
<obs from="A"><direction to="B" val="12-30-15" stdev="5"/><distance to="B" val="50"/></obs>
<vectors><vec from="A" to="B" dx="30" dy="40" dz="1"/><cov-mat dim="3" band="1">4 1 4 1 4</cov-mat></vectors>
</points-observations></network></gama-local>"""
ISG = """begin_of_head ===
model name : TOY
data type : geoid
coord units : dms
lat min = 20°00'00"
lat max = 22°00'00"
lon min = -101°00'00"
lon max = -99°00'00"
delta lat = 1°00'00"
delta lon = 1°00'00"
nrows = 2
ncols = 2
end_of_head ===
-10.5 -11.5
-12.5 -9999
"""
CRD = (
    f"LOCAL GEODETIC DATUM: IGb20  EPOCH: 2025-07-02 12:00:00\nNUM  STATION NAME  X (M)  Y (M)  Z (M)  FLAG\n "
    f"1  TEST 12345M001 {XYZ} A\n"
)
INSTRUMENTS = {
    "GSI": ("leveling", gsi(method=2)),
    "DiNi": ("leveling", dini()),
    "field book": (
        "leveling",
        "point,backsight_m,foresight_m,back_distance_m,fore_distance_m\nA,1.5,,30,\n1,1.6,1.0,30,30\nB,,1.1,,30\n",
    ),
    "exchange": (
        "leveling",
        "vertex,lat,lon,dh_m,distance_km,year,gravity_mgal\nA,20,-100,,,,978000\nB,20.01,-100,1.5,1.2,1991,978001\n",
    ),
    "CG-5": ("gravimeter", cg5("12")),
    "CG-6": ("gravimeter", CG6),
    "CGxTool": ("gravimeter", CGXTOOL),
    "RTKLIB": ("baselines", RTKLIB),
    "DNA": ("baselines", DNA),
    "GVX": (
        "baselines",
        gvx(
            [("A", 20, -100), ("B", 20.001, -100), ("Peñón", 20, -100.001)],
            [(0, 1, (6.5, 37.2, 104.0)), (0, 2, (-103.0, 18.1, 0.5))],
            random_covariance(6, 1),
            session=[0, 1],
        ),
    ),
    "DynAdjust": ("dynadjust", dna_files()["a.msr"]),
    "DynaML": ("dynadjust", dynaml()),
    "Gama": ("gama", GAMA),
    "SINEX": ("stations", SINEX),
    "CRD": ("stations", CRD),
    "VEMOS": ("velocity-grid", "".join(f"{lat}; {lon}; 0.0125; -0.0215\n" for lat, lon in CORNERS)),
    "ISG": ("geoid", ISG),
    "GEOCOL": ("geoid", "0 1 -75 -74 1 1\n20.5 21.5\n22.5 23.5\n"),
    "PSMSL": ("tide-gauge", "  1967.0417;  7050; 0;000\n  1967.1250;-99999;00;000\n  1967.2083;  6906; 0;000\n"),
}
OPTIONS = {"SINEX": {"frame": "ITRF2008"}, "displacement-grid": {"epoch": 2019.9}}


def as_workbook(text):
    book, saved = openpyxl.Workbook(), io.BytesIO()
    for line in text.splitlines():
        book.active.append(
            [float(cell) if cell.lstrip("-").replace(".", "", 1).isdecimal() else cell for cell in line.split(",")]
        )
    book.save(saved)
    return saved.getvalue()


def features(geometry, **properties):
    return json.dumps(
        {"type": "FeatureCollection", "features": [{"type": "Feature", "geometry": geometry, "properties": properties}]}
    )


SAMPLES = {kind: (kind, text.encode()) for kind, text in TABLES.items()}
SAMPLES |= {name: (kind, text.encode()) for name, (kind, text) in INSTRUMENTS.items()}
SAMPLES |= {
    "workbook": ("leveling", as_workbook(TABLES["leveling"])),
    "GTX": ("geoid", struct.pack(">4d2i4f", 20, 260, 1, 1, 2, 2, -10, -11, -12, -13)),
    "points.geojson": (
        "vertices",
        features({"type": "Point", "coordinates": [-100.5, 20.5]}, code="A", h_m=1.5).encode(),
    ),
    "subsidence": (
        "subsidence",
        features(
            {"type": "Polygon", "coordinates": [[[-70, 0], [-69, 0], [-69, 1], [-70, 0]]]}, name="Vale", rate_m_yr=-0.1
        ).encode(),
    ),
    "plates": (
        "plates",
        features({"type": "Polygon", "coordinates": [[[-70, 0], [-60, 0], [-60, 9], [-70, 0]]]}, plate="SOAM").encode(),
    ),
}
