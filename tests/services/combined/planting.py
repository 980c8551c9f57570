"""A simulated network of sights, baselines and leveling, with planted faults. It uses none of geodb's models."""

from dataclasses import dataclass, field
from itertools import combinations

import numpy as np
from pyproj import Transformer

GEOCENTRIC = Transformer.from_crs("EPSG:4979", "EPSG:4978", always_xy=True)
RADIUS_M, ARCSECOND, USUAL_K = 6_371_000, np.pi / 648000, 0.13
ROWS, COLUMNS, STEP_DEG = 3, 4, 0.008
CONTROL = (0, 3, 11)
BENCHMARKS = (0, 11)
OCCUPIED = (0, 2, 3, 5, 6, 8, 9, 11)
SIGHT_HEADER = (
    "from,to,direction_deg,zenith_deg,slope_distance_m,instrument_height_m,target_height_m,sigma_arcsec,sigma_mm,date"
)


@dataclass
class Faults:
    """Each is what was recorded or given, less the truth. Keys are marks, or the two ends of an observation."""

    direction_arcsec: dict = field(default_factory=dict)
    zenith_arcsec: dict = field(default_factory=dict)
    slope_m: dict = field(default_factory=dict)
    baseline_up_m: dict = field(default_factory=dict)
    run_m: dict = field(default_factory=dict)
    instrument_m: dict = field(default_factory=dict)
    target_m: dict = field(default_factory=dict)
    antenna_m: dict = field(default_factory=dict)  # on the first day that occupies the mark twice
    refraction: dict = field(default_factory=dict)  # by station
    geoid_m: dict = field(default_factory=dict)
    xi_arcsec: dict = field(default_factory=dict)
    control_north_m: dict = field(default_factory=dict)
    control_height_m: dict = field(default_factory=dict)
    scale_ppm: float = 0
    baseline_noise: tuple = (1, 1)  # times the stated sigmas, horizontally and vertically
    zenith_noise: float = 1


def axes_at(lat_deg, lon_deg):
    lat, lon = np.radians([lat_deg, lon_deg])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.array([-np.sin(lon), np.cos(lon), 0])
    return np.array([east, np.cross(up, east), up])


class Valley:
    """Twelve marks about 850 m apart, under a geoid that slopes 4″. With `is_local` the earth is flat."""

    def __init__(self, name, seed, faults=None, is_local=False):
        self.name, self.faults, self.is_local = name, faults or Faults(), is_local
        self.random = random = np.random.default_rng(seed)
        row, column = np.divmod(np.arange(ROWS * COLUMNS), COLUMNS)
        self.codes = [f"{name}-{number}" for number in range(len(row))]
        self.lat = 19 + STEP_DEG * (row + random.uniform(-0.2, 0.2, len(row)))
        self.lon = -96 + STEP_DEG * (column + random.uniform(-0.2, 0.2, len(row)))
        self.height_m, self.xi_arcsec = random.uniform(10, 60, len(row)), 4.0
        self.geoid_m = -12 - self.xi_arcsec * ARCSECOND * (self.lat - 19) * 110_700
        self.xyz_m = np.column_stack(GEOCENTRIC.transform(self.lon, self.lat, self.height_m + self.geoid_m))
        if is_local:
            self.xyz_m = np.column_stack([(self.lon + 96.1) * 1e5, (self.lat - 18.9) * 1e5, self.height_m])
        pairs = list(combinations(range(len(row)), 2))
        apart = {(a, b): (abs(row[a] - row[b]), abs(column[a] - column[b])) for a, b in pairs}
        self.sighted = [each for each in pairs if max(apart[each]) == 1]
        self.leveled = [each for each in pairs if sum(apart[each]) == 1]
        self.measured = [each for each in pairs if set(each) <= set(OCCUPIED) and max(apart[each]) <= 2]

    def files(self):
        """By the kind of import."""
        if self.is_local:
            return {"classical": self._sights(), "control": self._local_control()}
        return {
            "classical": self._sights(),
            "baselines": self._baselines(),
            "leveling": self._runs(),
            "deflections": self._plumb_lines(),
            "control": self._control(),
        }

    def load(self, geodb):
        for kind, text in self.files().items():
            geodb.load(kind, text, network=self.name, file=f"{self.name}-{kind}.csv")
        settings = ["curvature=false"] if self.is_local else ["motion_model=none"]
        geodb("network", "set", self.name, *settings)
        return self

    def _sights(self):
        faults, noise, lines = self.faults, self.random.normal, [SIGHT_HEADER]
        for a in range(len(self.codes)):
            instrument_m, zero_deg = round(self.random.uniform(1.3, 1.7), 3), self.random.uniform(0, 360)
            for b in [sum(each) - a for each in self.sighted if a in each]:
                target_m = 1.4 + 0.02 * b
                east, north, up = self._sight_m(a, b, instrument_m, target_m)
                slope_m = np.linalg.norm([east, north, up])
                k = USUAL_K * (not self.is_local) - faults.refraction.get(a, 0)
                zenith_arcsec = faults.zenith_arcsec.get((a, b), 0) + noise(0, 1.5 * faults.zenith_noise)
                zenith_deg = np.degrees(np.arccos(up / slope_m) - k * slope_m / (2 * RADIUS_M)) + zenith_arcsec / 3600
                direction_arcsec = faults.direction_arcsec.get((a, b), 0) + noise(0, 1.5)
                direction_deg = (np.degrees(np.arctan2(east, north)) - zero_deg + direction_arcsec / 3600) % 360
                slope_m += slope_m * 1e-6 * faults.scale_ppm + faults.slope_m.get((a, b), 0) + noise(0, 0.002)
                heights = (
                    f"{instrument_m + faults.instrument_m.get(a, 0):.3f},{target_m + faults.target_m.get(b, 0):.3f}"
                )
                observed = f"{direction_deg:.7f},{zenith_deg:.7f},{slope_m:.4f}"
                lines.append(f"{self.codes[a]},{self.codes[b]},{observed},{heights},1.5,2,2024-03-04")
        return "\n".join(lines)

    def _sight_m(self, a, b, instrument_m, target_m):
        if self.is_local:
            return self.xyz_m[b] - self.xyz_m[a] + [0, 0, target_m - instrument_m]
        here, there = (axes_at(self.lat[each] + self.xi_arcsec / 3600, self.lon[each]) for each in (a, b))
        return here @ (self.xyz_m[b] + target_m * there[2] - self.xyz_m[a] - instrument_m * here[2])

    def _baselines(self):
        faults, lines = self.faults, ["from,to,dx_m,dy_m,dz_m,cxx_m2,cxy_m2,cxz_m2,cyy_m2,cyz_m2,czz_m2,date"]
        axes, sigmas_m = axes_at(19, -96), np.array([0.003, 0.003, 0.006])
        covariance = ",".join(f"{each:.6e}" for each in (axes.T * sigmas_m**2 @ axes)[np.triu_indices(3)])
        for day in (5, 6):
            for a, b in self.measured:
                error_m = self.random.normal(0, sigmas_m * np.array(faults.baseline_noise)[[0, 0, 1]])
                of_antennas_m = faults.antenna_m.get(a, 0) - faults.antenna_m.get(b, 0)
                error_m[2] += (faults.baseline_up_m.get((a, b), 0) + of_antennas_m) * (day == 5)
                vector = ",".join(f"{each:.4f}" for each in self.xyz_m[b] - self.xyz_m[a] + error_m @ axes)
                lines.append(f"{self.codes[a]},{self.codes[b]},{vector},{covariance},2024-03-0{day}")
        return "\n".join(lines)

    def _runs(self):
        lines = ["from,to,dh_m,distance_km,sigma_mm,date"]
        for a, b in [*self.leveled, *(each[::-1] for each in self.leveled)]:
            dh_m = self.height_m[b] - self.height_m[a] + self.faults.run_m.get((a, b), 0) + self.random.normal(0, 0.001)
            lines.append(f"{self.codes[a]},{self.codes[b]},{dh_m:.5f},1,1,2024-03-07")
        return "\n".join(lines)

    def _plumb_lines(self):
        lines = ["vertex,geoid_m,xi_arcsec,eta_arcsec,sigma_geoid_m,sigma_xi_arcsec,sigma_eta_arcsec"]
        for at, code in enumerate(self.codes):
            geoid_m = self.geoid_m[at] + self.faults.geoid_m.get(at, 0)
            lines.append(f"{code},{geoid_m:.4f},{self.xi_arcsec + self.faults.xi_arcsec.get(at, 0)},0,0.01,0.5,0.5")
        return "\n".join(lines)

    def _control(self):
        lines = ["vertex,lat,lon,h_m,frame,epoch,height_m,vertical_datum"]
        for at in CONTROL:
            lat = self.lat[at] + self.faults.control_north_m.get(at, 0) / 110_700
            position = f"{lat:.10f},{self.lon[at]:.10f},{self.height_m[at] + self.geoid_m[at]:.4f},ITRF2008,2010.0"
            height = f"{self.height_m[at] + self.faults.control_height_m.get(at, 0):.4f},NAVD88"
            lines.append(f"{self.codes[at]},{position},{height if at in BENCHMARKS else ','}")
        return "\n".join(lines)

    def _local_control(self):
        lines = ["vertex,x_m,y_m,z_m,frame,epoch"]
        for at in CONTROL:
            given_m = self.xyz_m[at] + [0, self.faults.control_north_m.get(at, 0), 0]
            lines.append(",".join([self.codes[at], *(f"{each:.4f}" for each in given_m), "local,2024"]))
        return "\n".join(lines)


@dataclass(frozen=True)
class Planted:
    faults: Faults
    cause: str | None = None  # a candidate's `error_in`, or else its `kind`
    marks: tuple = ()
    is_one_observation: bool = False

    def is_named_by(self, candidate, valley):
        is_cause = candidate.get("error_in", candidate["kind"]) == self.cause
        return is_cause and set(candidate["vertices"]) == {valley.codes[each] for each in self.marks}


def planted_faults(seed):
    """One of each type at a random place, of about ten sigmas."""
    random, shape = np.random.default_rng([seed, 1]), Valley("", 0)
    sight, baseline, run = (tuple(random.choice(each)) for each in (shape.sighted, shape.measured, shape.leveled))
    mark, occupied, held, benchmark = (
        random.choice(each) for each in (len(shape.codes), OCCUPIED, CONTROL, BENCHMARKS)
    )
    sign = random.choice([-1, 1])
    return {
        "none": Planted(Faults()),
        "direction": Planted(Faults(direction_arcsec={sight: 20 * sign}), "observation", sight, True),
        "zenith angle": Planted(Faults(zenith_arcsec={sight: 20 * sign}), "observation", sight, True),
        "slope distance": Planted(Faults(slope_m={sight: 0.03 * sign}), "observation", sight, True),
        "baseline": Planted(Faults(baseline_up_m={baseline: 0.06 * sign}), "observation", baseline, True),
        "run": Planted(Faults(run_m={run: 0.012 * sign}), "observation", run, True),
        "instrument height": Planted(Faults(instrument_m={mark: 0.1 * sign}), "instrument_height", (mark,)),
        "target height": Planted(Faults(target_m={mark: 0.1 * sign}), "target_height", (mark,)),
        "antenna height": Planted(Faults(antenna_m={occupied: 0.06 * sign}), "antenna_height", (occupied,)),
        "refraction at a station": Planted(Faults(refraction={mark: 1.5 * sign}), "refraction", (mark,)),
        "refraction everywhere": Planted(Faults(refraction=dict.fromkeys(range(12), 1.0 * sign)), "refraction"),
        "scale of distances": Planted(Faults(scale_ppm=10 * sign), "distance_scale"),
        "geoid": Planted(Faults(geoid_m={occupied: 0.15 * sign}), "geoid", (occupied,)),
        "deflection": Planted(Faults(xi_arcsec={mark: 15 * sign}), "deflection", (mark,)),
        "control position": Planted(Faults(control_north_m={held: 0.05 * sign}), "control", (held,)),
        "control height": Planted(Faults(control_height_m={benchmark: 0.05 * sign}), "control", (benchmark,)),
        "optimistic baselines": Planted(Faults(baseline_noise=(2, 8))),
        "noisy zenith angles": Planted(Faults(zenith_noise=5)),
    }
