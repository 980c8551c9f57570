"""A register with networks of every kind, built on each other, and the changes that an office makes to it."""

import struct
from dataclasses import dataclass, field
from itertools import count
from pathlib import Path

import numpy as np

import geodb as package
from geodb.services.demo import BASELINES, FILES
from geodb.services.jobs.untouched import untouched_solutions
from geodb.store.schema import connect
from tests.dems import write_dem
from tests.every_kind import TABLES

NEW_MARKS = {"N1": (24.70, -107.80), "N2": (24.71, -107.79), "K1": (24.80, -107.40), "K2": (24.801, -107.40)}
# In the order of their dependence. Each has its files, and its settings.
NETWORKS = {
    "survey": (
        {
            "gravimeter": "from,to,dg_mgal\nSCT,V25982,-7.09\nV25982,N1,-1.0\nN1,SCT,8.08\nSCT,N1,-8.09",
            "control": "vertex,gravity_mgal\nSCT,978917.405",
        },
        "",
    ),
    "trunk": ({kind: FILES[kind].read_text(encoding="utf-8") for kind in ("leveling", "control")}, ""),
    "branch": (
        {"leveling": "from,to,dh_m,distance_km\nV25982,N1,1,3\nN1,N2,1,2\nN2,V25975,0.466,2\nN2,N1,-1.001,2"},
        "control_from=trunk",
    ),
    "free": ({"leveling": "from,to,dh_m,distance_km\nN1,N2,1,2\nN2,N1,-1.002,2"}, "heights=leveled constraint=free"),
    "sinking": (
        {
            "leveling": "from,to,dh_m,distance_km,date\nS1,S2,1,2,2015-01-01\nS2,S1,-1.002,2,2016-01-01",
            "control": "vertex,height_m\nS1,10",
        },
        "heights=leveled vertical_motion=model",
    ),
    "positions": ({"positions": "code,lat,lon,h_m,epoch\nP1,20,-100,10,2020\nP1,20,-100,10.01,2021"}, ""),
    "gnss": ({"baselines": BASELINES.read_text(encoding="utf-8")}, ""),
    "free-gnss": ({"baselines": BASELINES.read_text(encoding="utf-8")}, "constraint=free reference_stations=none"),
    "classical": (TABLES["classical"], ""),
    "transformation": (TABLES["transformation"], ""),
    "gnss-heights": ({"gnss-heights": "code,h_m\nV25982,-22.42\nV25975,-19.81\nN1,-21.4\nK1,5"}, "method=point"),
    "datums": (
        {"datum-stations": "code,h_m\nSCT,-28.24\nV25982,-22.42\nV25975,-19.81"},
        "leveling_from=trunk geoid_w0_m2s2=IHRS geoid_tide_system=tide-free",
    ),
}
CORRECTED_COLUMNS = {"dh_m", "dg_mgal", "gravity_mgal", "height_m", "h_m", "dx_m", "x_m", "target_h_m"}


@dataclass
class Tally:
    comparisons: int = 0
    changed: int = 0
    untouched: int = 0
    false_alarms: list[str] = field(default_factory=list)


class ChangingRegister:
    def __init__(self, geodb, sql, seed):
        self.geodb, self.sql, self.random, self.file_numbers = geodb, sql, np.random.default_rng(seed), count()
        for kind in ("vertices", "gravity"):
            geodb("import", kind, FILES[kind])
        self._load("vertices", "code,lat,lon", *(f"{code},{lat},{lon}" for code, (lat, lon) in NEW_MARKS.items()))
        self._load("vertices", "code,lat,lon", "S1,24.5,-107.5", "S2,24.51,-107.5")
        self.import_geoid("G")
        self.import_rate_grid()
        for network, (files, settings) in NETWORKS.items():
            for kind, text in files.items():
                geodb.load(kind, text, "--allow-repeats", network=network)
            geodb("network", "set", network, "alpha=0.001", *settings.split())
            geodb("adjust", network)
            self.publish(network)
        geodb("recompute")
        self.first_import_id = sql.value("SELECT max(import_id) + 1 FROM geodb.import_summary")

    def compare_with_readjustment(self, url, rounds):
        """After each change, the view must name every network to which an adjustment gives a new version.

        Nor may the night's own rule, which is apart from the view, call such a network untouched.
        """
        tally, harmless = Tally(), self._harmless_changes()
        changes = self._changes() + harmless
        with package.connect(url) as register, connect(url) as connection:
            for number in np.resize(self.random.permutation(len(changes)), rounds):
                change = changes[number]
                notices = self._notices() if change in harmless else None
                change()
                stale, untouched_ids = self._stale(), untouched_solutions(connection)
                latest_ids = dict(self.sql("SELECT network, solution_id FROM geodb._latest"))
                if change in harmless:
                    assert (stale, self._notices()) == ({}, notices), change.__name__
                for network in NETWORKS:
                    is_new = register.adjust(network)["new_version"]
                    assert network in stale or not is_new, f"{change.__name__} changed {network} unseen"
                    is_untouched = latest_ids[network] in untouched_ids
                    assert not (is_untouched and is_new), f"the night would miss {change.__name__} in {network}"
                    tally.untouched += is_untouched
                    tally.comparisons += 1
                    tally.changed += is_new
                    if network in stale and not is_new:
                        tally.false_alarms.append(f"{change.__name__}: {network}: {stale[network]}")
                assert self._stale() == {}
        return tally

    def _stale(self):
        return dict(self.sql("SELECT network, reasons FROM geodb.network_staleness WHERE stale"))

    def _notices(self):
        return set(self.sql.column("SELECT DISTINCT notice FROM geodb.vertex_catalog"))

    def _changes(self):
        often = [self.correct, self.exclude_or_include, self.publish, self.move_mark, self.import_gravity]
        return [
            *often,
            *often,
            self.list_height,
            self.import_gravity_nearby,
            self.import_runs,
            self.record_step,
            self.import_geoid,
            self.import_or_retract_dem,
            self.import_displacement,
            self.import_datum,
            self.retract,
            self.change_setting,
            self.change_convention,
            self.change_own_datum,
            self.correct_gravity_datum,
            self.import_displacement_grid,
            self.import_velocity_grid,
            self.import_station_nearby,
            self.publish_again,
            self.import_rate_grid,
        ]

    def _harmless_changes(self):
        return [
            self.edit_mark,
            self.import_far_gravity_and_terrain,
            self.import_far_motion,
            self.import_later_earthquake,
            self.import_unused_models,
            self.correct_unread_column,
            self.exclude_and_include,
            self.correct_and_undo,
            self.import_and_retract,
            self.save_present_settings,
        ]

    def correct(self):
        if found := self._correctable():
            key, name, value = found
            self.geodb("observation", "correct", key, f"{name}={value + 0.001:.4f}", "--reason", "a slip")

    def _correctable(self):
        network = self._one_of([*NETWORKS, None])
        rows = self.sql(
            """SELECT DISTINCT ON (observation_id) observation_id, content FROM geodb.observation_history
               WHERE network IS NOT DISTINCT FROM %s AND NOT retracted ORDER BY observation_id, amendment DESC""",
            network,
        )
        choices = [
            (key, name, content[name]) for key, content in rows for name in sorted(CORRECTED_COLUMNS & {*content})
        ]
        choices = [each for each in choices if each[2] is not None]
        return self._one_of(choices) if choices else None

    def exclude_or_include(self):
        """Only observations that their network can spare."""
        spare = {"survey": 5, "branch": 5, "positions": 3, "gnss": 7, "gnss-heights": 2, None: 4}
        network = self._one_of(list(spare))
        key, excluded = self.sql(
            """SELECT observation_id, excluded FROM geodb.observation_history
               WHERE network IS NOT DISTINCT FROM %s AND file_line = %s ORDER BY observation_id, amendment DESC""",
            network,
            spare[network],
        )[0]
        self.geodb("observation", "include" if excluded else "exclude", key, "--reason", "doubt")

    def publish(self, network=None):
        query = (
            "SELECT network, version FROM geodb.network_staleness WHERE unpublished AND coalesce(network = %s, true)"
        )
        for network_name, version in self.sql(query + " ORDER BY network_id", network):
            self.geodb("solution", "publish", f"{network_name}@{version}", "--reason", "approved", "--force")

    def move_mark(self):
        code, lat_deg, lon_deg = self._mark()
        step_deg = self._one_of([(1e-4, 0), (0, 1e-4)])
        self._load("vertices", "code,lat,lon", f"{code},{lat_deg + step_deg[0]},{lon_deg + step_deg[1]}")

    def list_height(self):
        marks = dict.fromkeys([self._mark(), self._mark("V25935")])
        rows = [f"{code},{lat_deg},{lon_deg},{self.random.uniform(5, 9):.3f}" for code, lat_deg, lon_deg in marks]
        self._load("vertices", "code,lat,lon,height_m", *rows)

    def import_gravity(self):
        self._load("gravity", "vertex,gravity_mgal", f"{self._mark()[0]},{self.random.normal(978910, 0.5):.3f}")

    def import_gravity_nearby(self):
        lat_deg, gravity_mgal = self.random.normal([24.7, 978910], [0.05, 0.5])
        self._load("gravity", "lat,lon,height_m,gravity_mgal", f"{lat_deg:.5f},-107.8,8,{gravity_mgal:.3f}")

    def import_runs(self):
        network, run = self._one_of([("trunk", "SCT,V25982,4.82"), ("branch", "N1,N2,1.00"), ("free", "N1,N2,1.00")])
        row = f"{run}{self.random.integers(1000):04d},4"
        self._load("leveling", "from,to,dh_m,distance_km", row, options=["--network", network])

    def record_step(self):
        day = f"{1900 + next(self.file_numbers) % 120}-01-01"
        self.geodb("catalog", "step", self._mark()[0], "--date", day, "--step-m", "-0.01", "--reason", "a knock")

    def import_geoid(self, name=None, south_deg=23):
        name = name or self._one_of(["G", "H"])
        heights_m = self.random.normal(-29.2, 0.02, 16).astype(">f4")
        path = Path(f"{self._label()}.gtx")
        path.write_bytes(struct.pack(">4d2i", south_deg, 251, 1, 1, 4, 4) + heights_m.tobytes())
        self.geodb("import", "geoid", path, "--name", name, "--surface", "geoid")

    def import_or_retract_dem(self):
        if (ids := self.sql.column("SELECT import_id FROM geodb.elevation_model")) and self.random.random() < 0.5:
            self.geodb("import", "retract", ids[0], "--reason", "wrong model")
        else:
            ground_m = self.random.uniform(0, 160, (60, 60))
            self._import_dem(ground_m, -108.5, 25.5)

    def _import_dem(self, ground_m, west_deg, north_deg):
        path = write_dem(f"{self._label()}.tif", ground_m, west_deg, north_deg, 0.03)
        self.geodb("import", "dem", path, "--height-unit", "m")  # random ground may look like feet

    def import_rate_grid(self):
        path = write_dem(f"{self._label()}.tif", self.random.uniform(-3, 0, (4, 4)), -109, 26, 1, unit="mm/yr")
        self.geodb("import", "rate-grid", path)

    def import_displacement(self):
        self._load("displacements", "code,epoch,dx_m,dy_m,dz_m", f"CULC,{self.random.uniform(2011, 2018):.3f},0.01,0,0")

    def import_datum(self):
        tide_system = self._one_of(["tide-free", "zero-tide", "mean-tide"])
        self._load("datums", "datum,tide_system,description", f"NAVD88,{tide_system},{self._label()}")

    def retract(self):
        query = "SELECT import_id FROM geodb.import_summary WHERE import_id >= %s AND retraction_reason IS NULL"
        if ids := self.sql.column(query + " ORDER BY 1", self.first_import_id):
            self.geodb("import", "retract", self._one_of(ids), "--reason", "wrong file")

    def change_setting(self):
        network, name = self._one_of([("trunk", "sigma_mm_per_sqrt_km"), *((each, "power") for each in NETWORKS)])
        self.geodb("network", "set", network, f"{name}={self.random.uniform(0.7, 0.9):.3f}")

    def change_convention(self):
        value = self._one_of(
            [f"epoch={self.random.uniform(2010, 2011):.2f}", f"w0_m2s2=6263685{self.random.uniform(3, 7):.2f}"]
        )
        self.geodb("convention", "set", value)

    def change_own_datum(self):
        self.geodb("convention", "set", f"{self._one_of(['vertical_datum', 'gravity_datum'])}={self._label()}")

    def correct_gravity_datum(self):
        key = self._one_of(self.sql.column("SELECT observation_id FROM geodb.gravity_value ORDER BY 1"))
        self.geodb("observation", "correct", key, f"gravity_datum={self._label()}", "--reason", "a slip")

    def import_displacement_grid(self, lat_deg=24, epoch=None):
        self._load_grid("displacement-grid", "de_m,dn_m", lat_deg, "--epoch", epoch or self.random.uniform(2012, 2018))

    def import_velocity_grid(self, lat_deg=24):
        self._load_grid("velocity-grid", "ve_m_yr,vn_m_yr", lat_deg)

    def import_station_nearby(self, lat_deg=20.1):
        """It moves unlike its plate, which is worth a warning to the marks within 50 km."""
        row = f"S{next(self.file_numbers)},{lat_deg},-100,10,ITRF2008,2010,0.02,0,0"
        self._load("stations", "code,lat,lon,h_m,frame,epoch,vx_m_yr,vy_m_yr,vz_m_yr", row)

    def publish_again(self):
        official = self.sql("SELECT network, version FROM geodb.solution_summary WHERE official ORDER BY solution_id")
        for network, version in (each for each in official if each.network in ("survey", "trunk")):
            self.geodb("solution", "withdraw", f"{network}@{version}", "--reason", "doubt")
            self.geodb("solution", "publish", f"{network}@{version}", "--reason", "approved", "--force")

    # The harmless ones.

    def edit_mark(self):
        query = "UPDATE geodb.vertex_catalog SET name = %s, status = 'damaged', reason = 'a visit' WHERE code = %s"
        self.sql(query, self._label(), self._mark()[0])

    def import_far_gravity_and_terrain(self):
        self._load("gravity", "lat,lon,height_m,gravity_mgal", f"-30,-60,10,{self.random.normal(979300):.3f}")
        ground_m = self.random.uniform(0, 160, (20, 20))
        self._import_dem(ground_m, -60, -30)

    def import_far_motion(self):
        self.import_station_nearby(lat_deg=-30)
        self.import_velocity_grid(lat_deg=-30)
        self.import_displacement_grid(lat_deg=-30)

    def import_later_earthquake(self):
        epoch = self.random.uniform(2022, 2024)
        self._load("displacements", "code,epoch,dx_m,dy_m,dz_m", f"CULC,{epoch:.3f},0.2,0,0")
        self.import_displacement_grid(epoch=epoch)

    def import_unused_models(self):
        self.import_geoid("FAR", south_deg=-30)
        pole = f"NOAM,{self.random.uniform(0, 0.001):.7f},-0.003,0"
        self._load("plate-model", "plate,wx_rad_myr,wy_rad_myr,wz_rad_myr", pole, options=["--name", "OTHER"])

    def correct_unread_column(self):
        for view, change in [
            ("leveling_run", f"instrument={self._label()}"),
            ("gravity_value", f"date={1950 + next(self.file_numbers) % 70}-01-01"),
        ]:
            key = self._one_of(self.sql.column(f"SELECT observation_id FROM geodb.{view} ORDER BY 1"))
            self.geodb("observation", "correct", key, change, "--reason", "a slip")

    def exclude_and_include(self):
        for view in ("leveling_run", "gravity_value", "control_value"):
            key = self._one_of(
                self.sql.column(f"SELECT observation_id FROM geodb.{view} WHERE NOT excluded ORDER BY 1")
            )
            self.sql("SELECT geodb.exclude_observation(%s, 'doubt')", key)
            self.sql("SELECT geodb.include_observation(%s, 'fine')", key)

    def correct_and_undo(self):
        if found := self._correctable():
            key, name, value = found
            for typed in (value + 0.001, value):
                self.geodb("observation", "correct", key, f"{name}={typed!r}", "--reason", "a slip")

    def import_and_retract(self):
        last_id = self.sql.value("SELECT max(import_id) FROM geodb.import_summary")
        for load in (self.import_runs, self.import_geoid, self.import_displacement, self.import_datum, self.move_mark):
            load()
        for import_id in self.sql.column("SELECT import_id FROM geodb.import_summary WHERE import_id > %s", last_id):
            self.sql("SELECT geodb.retract_import(%s, 'wrong file')", import_id)

    def save_present_settings(self):
        self.geodb("network", "set", "trunk", "alpha=0.001", "gravity_radius_km=50", "tolerance_order=2-I")

    def _load_grid(self, kind, columns, south_deg, *options):
        shift = self.random.uniform(0.005, 0.02)
        rows = [f"{south_deg + north},{-109 + east},{shift:.6f},0" for north in range(3) for east in range(3)]
        self._load(kind, f"lat,lon,{columns}", *rows, options=["--name", self._label(), *options])

    def _load(self, kind, header, *rows, options=()):
        path = Path(f"{self._label()}.csv")
        path.write_text("\n".join([header, *rows, ""]), encoding="utf-8")
        self.geodb("import", kind, path, "--allow-repeats", *options)

    def _mark(self, code=None):
        code = code or self._one_of(["N1", "N2", "K1", "SCT", "V25982", "V25975", "V25935"])
        return self.sql("SELECT code, lat_deg, lon_deg FROM geodb.vertex WHERE code = %s", code)[0]

    def _label(self):
        return f"file-{next(self.file_numbers)}"

    def _one_of(self, choices):
        return choices[self.random.integers(len(choices))]
