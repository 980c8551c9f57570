"""What a combined solution stores: its tables and its details."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from typing_extensions import TypedDict

from geodb.adjust import spatial
from geodb.adjust.spatial_geometry import Sites
from geodb.arrays import Array, Columns, Flags, Floats, select_rows
from geodb.geodesy.coordinates import AXES, SIGMAS, ecef_to_geodetic
from geodb.messages import Message
from geodb.services.combined.control import EAST, HEIGHT, NORTH, UP, Holds
from geodb.services.combined.heights import pieces_of
from geodb.services.combined.network import CombinedNetwork
from geodb.services.horizontal.final_positions import Final
from geodb.services.horizontal.precision import Pairs, achieved_class
from geodb.services.horizontal.rejections import Reweighted
from geodb.services.leveling.epochs import epoch_details
from geodb.services.leveling.geoid_fit import LARGEST_DATUM_OFFSET_M
from geodb.services.solutions.sigmas.ellipses import network_columns, precision_columns
from geodb.services.solutions.sigmas.reckoning import Covariances, sigmas_of

WILD_RESIDUAL_RAD = 0.05
PRIORS = ("geoid", "deflection", "refraction")


@dataclass(frozen=True, kw_only=True)
class Solved:
    """At the epoch of measurement."""

    reweighted: Reweighted
    factor: float
    sites: Sites
    pairs: Pairs  # whose relative precision is judged
    cofactors: Floats  # east, north and up: 3 × 3 for each point, then for each pair
    has_free_datum: bool


class GeoidBias(TypedDict):
    """The mean of h − H − N."""

    vertical_datum: str
    bias_m: float
    sigma_m: float


def has_position(network: CombinedNetwork) -> Flags:
    """Observed, or held in both east and north."""
    is_held = [np.isin(np.arange(len(network.points)), network.holds.on(axis).point) for axis in (EAST, NORTH)]
    return np.asarray(network.survey.seen[:, 0] | (is_held[0] & is_held[1]))


def positions(network: CombinedNetwork, final: Final, covariances: Covariances, ratios: Floats) -> Columns:
    """An ellipsoidal height that nothing gives is left empty, and so are X, Y, Z then."""
    high = np.where(network.unknowns.vertical.has_h, 1.0, np.nan)
    precision = precision_columns(covariances.to_control) | network_columns(covariances.to_datum)
    place = _position_columns(network, final.xyz_m)
    columns = {
        **{name: values * high if name in (*AXES, "h_m") else values for name, values in place.items()},
        **{name: values * high if name.endswith("_u_m") else values for name, values in precision.items()},
        **final.notes,
        "model": final.model,
        "relative_precision": ratios,
        "control": _position_roles(network),
    }
    return select_rows(columns, has_position(network))


def as_measured(network: CombinedNetwork, solved: Solved) -> Columns:
    precision = precision_columns(solved.factor**2 * solved.cofactors[: len(network.points)])
    columns = _position_columns(network, solved.sites.xyz_m) | {name: precision[name] for name in SIGMAS}
    return select_rows(columns, has_position(network) & network.unknowns.vertical.has_h)


def heights(network: CombinedNetwork, solved: Solved, covariances: Covariances) -> Columns:
    vertical, survey = network.unknowns.vertical, network.survey
    columns = {
        "vertex_id": network.points.ids,
        "height_m": solved.sites.h_m - solved.sites.geoid_m,
        "sigma_m": sigmas_of(covariances.to_control),
        "network_sigma_m": sigmas_of(covariances.to_datum),
        "piece": vertical.pieces + 1,
        "vertical_datum": vertical.datums,
        "control": _roles(network.holds.on(HEIGHT), survey.points_in(survey.of_kind("orthometric_height"))),
        "epoch": _height_epochs(network),
        "leveled": vertical.is_leveled,
    }
    return select_rows({name: each for name, each in columns.items() if each is not None}, vertical.has_height)


def details(
    network: CombinedNetwork, solved: Solved, final: Final, positions: Columns, heights: Columns
) -> dict[str, Any]:
    geoid, campaign, ellipsoid = network.placed.geoid, network.campaign, network.sites.ellipsoid
    roles = {
        role: np.union1d(*(each["vertex_id"][each["control"] == role] for each in (positions, heights)))
        for role in ("fixed", "weighted")
    }
    sigmas_m = np.concatenate([heights["sigma_m"], *(positions[name] for name in SIGMAS)])
    found = {
        **achieved_class(network.points.task, positions["relative_precision"]),
        **network.corrections.details,
        **epoch_details(heights),
        "frame": campaign.reference.frame,
        "epoch": final.epoch,
        "measurement_epoch": campaign.reference.epoch,
        "reduced_in_time": campaign.reduced_in_time,
        "models": sorted({name.split(" (")[0] for name in positions["model"].tolist()}),
        "surface": f"the ellipsoid {ellipsoid.semimajor_axis_m:.10g}/{1 / ellipsoid.flattening:.9g}",
        "observation_counts": _observation_counts(network),
        "piece_count": _piece_count(network),
        "fixed_count": len(roles["fixed"]),
        "weighted_count": len(np.setdiff1d(roles["weighted"], roles["fixed"])),
        "free_datum": solved.has_free_datum,
        "largest_sigma_m": float(np.nanmax(sigmas_m)),
        "geoid": geoid.model["model"] if geoid.model else "none" if geoid.wants_model else None,
        "geoid_import_id": geoid.model["import_id"] if geoid.model else None,
        "geoid_sigma_m": float(geoid.sigma_m.max()),
        "geoid_biases": _biases(network, solved),
        "height_system": network.height_system,
        "vertical_datums": sorted(set(heights["vertical_datum"].tolist())),
        "run_count": network.corrections.run_count,
        "uncorrected_run_count": network.corrections.uncorrected_count,
    }
    if final.without_vertical_motion:
        found["without_vertical_motion"] = final.without_vertical_motion
    return found


def doubts(network: CombinedNetwork, solved: Solved) -> list[Message]:
    survey, found = network.survey, []
    residuals = solved.reweighted.adjustment.observations.residual[: len(survey.kinds)]
    if (wild := survey.of_kind(*spatial.ANGULAR) & (np.abs(residuals) > WILD_RESIDUAL_RAD)).any():
        stations = np.where(survey.start < 0, survey.end, survey.start)[wild]
        found.append(Message("classical.wild-angles", marks=network.points.named(np.unique(stations))))
    is_free = network.points.task.settings.constraint == "free"
    if is_free and survey.of_kind("dh").any() and network.unknowns.vertical.is_site.any():
        found.append(Message("combined.free-heights"))
    for each in _biases(network, solved):
        if network.placed.geoid.is_known and abs(each["bias_m"]) > LARGEST_DATUM_OFFSET_M:
            found.append(
                Message("geoid-check.datum-far-from-geoid", usual_m=each["bias_m"], datum=each["vertical_datum"])
            )
    return found


def _position_columns(network: CombinedNetwork, xyz_m: Floats) -> Columns:
    values = [network.points.ids, *xyz_m.T, *ecef_to_geodetic(xyz_m, network.sites.ellipsoid)]
    return dict(zip(["vertex_id", *AXES, "lat_deg", "lon_deg", "h_m"], values, strict=True))


def _roles(holds: Holds, is_observed: Flags) -> Array:
    roles = np.where(is_observed, "weighted", np.array(None))
    roles[holds.point] = np.where(holds.is_fixed, "fixed", "weighted").astype(object)
    return roles


def _position_roles(network: CombinedNetwork) -> Array:
    """A position is fixed where both east and north are. Control of fewer components makes it weighted."""
    survey, holds = network.survey, network.holds.on(EAST, NORTH, UP)
    is_observed = survey.points_in(survey.of_kind(*spatial.GEOCENTRIC, *spatial.GEODETIC, "ellipsoidal_height"))
    roles = _roles(holds, is_observed)
    fixed_counts = np.bincount(holds.point, holds.is_fixed & (holds.axis != UP), len(roles))
    roles[holds.point] = np.where(fixed_counts[holds.point] == 2, "fixed", "weighted").astype(object)
    return roles


def _height_epochs(network: CombinedNetwork) -> Floats:
    """A leveled height is of the mean date of its piece's runs, and any other of the epoch of measurement."""
    vertical, survey, epochs = network.unknowns.vertical, network.survey, network.observed.epochs
    runs, count = survey.of_kind("dh") & ~np.isnan(epochs), len(network.points)
    pieces = vertical.leveling_pieces[survey.end[runs]]
    run_counts = np.bincount(pieces, minlength=count)
    of_runs = (np.bincount(pieces, epochs[runs], count) / np.where(run_counts, run_counts, np.nan))[
        vertical.leveling_pieces
    ]
    return np.where(vertical.is_leveled, of_runs, network.measurement_epoch or np.nan).round(4)


def _observation_counts(network: CombinedNetwork) -> dict[str, int]:
    """A baseline counts once."""
    kinds, counts = np.unique(network.described["kind"].astype(str), return_counts=True)
    found = zip(kinds.tolist(), counts.tolist(), strict=True)
    return {kind: count // 3 if kind == "baseline" else count for kind, count in found if kind not in PRIORS}


def _piece_count(network: CombinedNetwork) -> int:
    return int(pieces_of(network.survey, *set(network.survey.kinds.tolist())).max()) + 1


def _biases(network: CombinedNetwork, solved: Solved) -> list[GeoidBias]:
    unknowns, adjustment = network.unknowns, solved.reweighted.adjustment
    return [
        GeoidBias(
            vertical_datum=str(unknowns.vertical.bias_datums[number]),
            bias_m=float(adjustment.unknowns[unknowns.bias_columns[number]]),
            sigma_m=solved.factor * float(np.sqrt(adjustment.variances[unknowns.bias_columns[number]])),
        )
        for number in np.flatnonzero(unknowns.vertical.is_bias_estimated).tolist()
    ]
