"""Networks as input for GNU Gama, so that anyone can check a solution with it."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from geodb.adjust.survey import STEEP_ANGLES
from geodb.arrays import Array, Columns, Floats, as_rows, positions_in, select_rows
from geodb.errors import GeodbError
from geodb.formats.networks.gama_writer import GROUPS, write_gama
from geodb.geodesy.heights import DYNAMIC_GRAVITY_M_S2
from geodb.messages import Message
from geodb.services.horizontal.campaign import Campaign
from geodb.services.horizontal.classical_network import ClassicalNetwork, load_network
from geodb.services.horizontal.classical_sights import as_on_flat_earth
from geodb.services.horizontal.clusters import Cluster, outside_clusters
from geodb.services.horizontal.gnss_assembly import load_campaign
from geodb.services.horizontal.settings import ClassicalSettings, GnssSettings
from geodb.services.leveling import inputs as leveling
from geodb.services.leveling.prepared import prepare
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import Task
from geodb.store import vertices


@dataclass(frozen=True, kw_only=True)
class Exported:
    """A point's keys, and a row's, are those of its element in Gama's XML, and so they vary."""

    about: str = ""
    points: list[dict[str, Any]]
    rows: list[dict[str, Any]]
    covariances: dict[int, Floats]  # by the rows' group


def gama_text(task: Task) -> str:
    kind = task.kind.name
    if kind not in EXPORTERS:
        raise GeodbError(Message("network-export.kind-not-for-gama", kind=kind))
    exported = EXPORTERS[kind](task)
    settings = task.settings.model_dump() | {
        "sigma_act": "apriori" if task.settings.sigma_scale == "apriori" else "aposteriori"
    }
    settings |= {} if kind == "classical" else {"axes": "ne", "angles": "clockwise"}
    description = f"{task.network.name}, from geodb. {exported.about}"
    return write_gama(description, settings, exported.points, exported.rows, exported.covariances)


def codes_of(points: Points) -> Array:
    """With None last, for the point numbered −1."""
    return np.array([*vertices.codes_of(points.task.connection, points.ids), None], dtype=object)


def _leveling(task: Task[LevelingSettings]) -> Exported:
    if task.settings.vertical_motion == "estimate":
        raise GeodbError(Message("rates.not-exported", network=task.network.name))
    prepared, free = prepare(task, leveling.load_inputs(task)), task.settings.constraint == "free"
    prepared.marks.stop_at_obstacles()
    network, known, codes = prepared.network, prepared.control.known, codes_of(prepared.marks)
    unit = 1 if task.settings.heights == "leveled" else DYNAMIC_GRAVITY_M_S2
    values = network.relative_values()
    values += np.nan_to_num(network.mean_by_piece(known.marks, known.values - values[known.marks]))[network.pieces]
    loose = ~np.isnan(known.sigmas) & (not free)
    fixed = np.isin(np.arange(len(values)), known.marks[~loose]) & (not free)
    values[known.marks] = values[known.marks] if free else known.values
    points = [
        {"id": code, "z": z / unit} | ({"fix": "z"} if held else {"adj": "Z" if free else "z"})
        for code, z, held in zip(codes, values.tolist(), fixed, strict=False)
    ]
    runs = {
        "from": codes[network.start],
        "to": codes[network.end],
        "observed": network.observed / unit,
        "sigma": network.sigmas / unit,
    }
    control = {
        "to": codes[known.marks[loose]],
        "observed": known.values[loose] / unit,
        "sigma": known.sigmas[loose] / unit,
    }
    rows = [row | {"kind": "dh", "group": 0} for row in as_rows(runs)]
    rows += [row | {"kind": "z", "group": 1} for row in as_rows(control)]
    about = "The heights are leveled." if unit == 1 else "The heights are dynamic, at 45 degrees."
    covariances = {}
    if known.covariance is not None and loose.any():
        covariances[1] = known.covariance.toarray()[np.ix_(loose, loose)] / unit**2
    return Exported(about=about, points=points, rows=rows, covariances=covariances)


def clusters_of(campaign: Campaign) -> list[Cluster]:
    """A single vector is a cluster of one."""
    weighting = campaign.weighting
    single = outside_clusters(np.arange(len(weighting.covariances)), weighting.clusters)
    return [Cluster(np.array([row]), weighting.covariances[row]) for row in single] + weighting.clusters


def _gnss(task: Task[GnssSettings]) -> Exported:
    campaign = load_campaign(task)
    codes, vectors, clusters = codes_of(campaign.points), campaign.rows, clusters_of(campaign)
    adjusted = {"adj": "XYZ" if task.settings.constraint == "free" else "xyz"}
    points = [
        {"id": code, **dict(zip("xyz", xyz, strict=True))} | ({"fix": "xyz"} if role == "fixed" else adjusted)
        for code, xyz, role in zip(codes, campaign.initial_m.tolist(), campaign.held.roles, strict=False)
    ]
    rows = [
        {
            "group": group,
            "kind": axis if vectors.start[row] < 0 else f"d{axis}",
            "from": codes[vectors.start[row]],
            "to": codes[vectors.end[row]],
            "observed": value,
        }
        for group, cluster in enumerate(clusters)
        for row in cluster.members
        for axis, value in zip("xyz", vectors.vector_m[row].tolist(), strict=True)
    ]
    about = f"Geocentric {campaign.reference.frame} at {campaign.reference.epoch}."
    covariances = {group: cluster.covariance for group, cluster in enumerate(clusters)}
    return Exported(about=about, points=points, rows=rows, covariances=covariances)


def _classical(task: Task[ClassicalSettings]) -> Exported:
    network = load_network(task)
    if network.surface.ellipsoid:
        raise GeodbError(Message("network-export.not-in-a-plane"))
    survey, codes = network.survey, codes_of(network.points)
    if not np.array_equal(np.sort(survey.end[survey.of_kind("x")]), np.sort(survey.end[survey.of_kind("y")])):
        raise GeodbError(Message("network-export.one-axis-not-for-gama"))
    tags = [GROUPS.get(kind, "obs") for kind in survey.kinds]
    groups = np.where(survey.sets >= 0, survey.sets, -1 - np.unique(tags, return_inverse=True)[1])
    covariances = {}
    for number, (members, covariance) in enumerate(network.clusters, len(groups)):
        groups[members], covariances[number] = number, covariance
    columns = {"kind": survey.kinds, "observed": network.rows.observed, "sigma": network.rows.sigma, "group": groups}
    columns |= {"from": codes[survey.start], "to": codes[survey.end], "back": codes[survey.back]}
    columns |= _sights(network)
    order = np.lexsort((np.where(survey.start < 0, survey.end, 0) * (groups < 0), groups))
    rows = as_rows(select_rows(columns, order))
    about = "Sights are reduced to a flat Earth." if network.set_ups and task.settings.curvature else ""
    return Exported(about=about, points=_classical_points(network, codes), rows=rows, covariances=covariances)


def _sights(network: ClassicalNetwork) -> Columns:
    """Gama has no vertical angles and no refraction, and its Earth is flat."""
    if not (set_ups := network.set_ups):
        return {}
    survey, observed = network.survey, as_on_flat_earth(network.survey, network.initial_m)
    is_vertical, at = (
        survey.of_kind("vertical_angle"),
        positions_in(set_ups.observation_id, network.rows.observation_id),
    )
    observed = np.where(survey.of_kind(*STEEP_ANGLES), np.degrees(observed), observed)
    return {
        "kind": np.where(is_vertical, "zenith_angle", survey.kinds),
        "observed": np.select([is_vertical, survey.spatial], [90 - observed, observed], network.rows.observed),
        "from_dh": np.where(at >= 0, np.nan_to_num(set_ups.instrument_height_m[at]), 0),
        "to_dh": np.where(at >= 0, np.nan_to_num(set_ups.target_height_m[at]), 0),
    }


def _classical_points(network: ClassicalNetwork, codes: Array) -> list[dict[str, Any]]:
    """Gama writes in capitals the axes that carry a free datum."""
    survey, points = network.survey, []
    for at, (x_m, y_m, z_m) in enumerate((network.initial_m @ survey.axes.T).tolist()):
        point: dict[str, Any] = {"id": codes[at], "fix": "", "adj": ""}
        for part in np.flatnonzero(survey.used[at]):
            values = [{"x": x_m, "y": y_m}, {"z": z_m}][part]
            axes = "".join(values)
            point |= values
            point["fix" if network.fixed[at, part] else "adj"] += axes.upper() if network.carriers[at, part] else axes
        points.append(point)
    return points


EXPORTERS: dict[str, Callable[[Task[Any]], Exported]] = {"leveling": _leveling, "gnss": _gnss, "classical": _classical}
