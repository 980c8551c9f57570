"""Where the errors of continuous stations enter a GNSS network: its control, its baselines and its way back."""

import numpy as np

from geodb.adjust.engine import LinearSystem
from geodb.adjust.error_model import Influence, Matrix, diagonal
from geodb.adjust.fields import KeyedField
from geodb.arrays import Flags, Floats, Integers
from geodb.geodesy.coordinates import ecef_to_geodetic, local_axes
from geodb.messages import Message
from geodb.services.horizontal.campaign import Campaign, Reference, Vectors
from geodb.services.horizontal.gnss_control import KnownPoints
from geodb.services.horizontal.gnss_stations import (
    POSITION,
    VELOCITY,
    Effects,
    StationErrors,
    StationRecords,
    errors_m,
    only,
)
from geodb.store.bulk import NO_ID

STATION_FIELD = "solutions of stations"
LEAST_WEIGHED_M = 0.002  # of reducing a baseline in time; less is left out of its weight
LEAST_NAMED_SHIFT_M = 0.05
MOST_SHIFTS_NAMED = 5


def station_errors(
    records: StationRecords,
    known: KnownPoints,
    rows: Vectors,
    reference: Reference,
    places_m: Floats,
    official_epoch: float,
    is_carried_back: Flags,
) -> StationErrors | None:
    """`known` is what holds the network."""
    if not records.points:
        return None
    effects, middle = Effects(places_m), reference.epoch
    has_own_motion = reference.carrier.is_station if reference.carrier else np.zeros(len(places_m), dtype=bool)
    is_record = np.isin(np.arange(len(places_m)), known.point[known.is_station_record])

    def add_carrying(target: str, row: int, point: int, start: float, end: float) -> None:
        if has_own_motion[point] and (before := records.state(point, start)) and (after := records.state(point, end)):
            effects.add(target, row, point, after, errors_m(after))
            effects.add(target, row, point, before, -errors_m(before))

    def add_known(target: str, row: int, point: int, epoch: float) -> None:
        if not is_record[point]:
            add_carrying(target, row, point, epoch, middle)
        elif state := records.state(point, epoch):
            is_by_model = reference.carrier is not None and not has_own_motion[point]
            own_m = errors_m(state)
            effects.add(target, row, point, state, only(POSITION, own_m[POSITION]) if is_by_model else own_m)

    is_station = records.codes.astype(bool)
    for at in np.flatnonzero(known.is_fixed & is_station[known.point]).tolist():
        add_known("fixed", known.point[at], known.point[at], known.epoch[at])
    for row in np.flatnonzero(~rows.is_vector & is_station[rows.end]).tolist():
        if rows.observation_id[row] == NO_ID:
            add_known("rows", row, rows.end[row], rows.epoch[row])
        else:
            add_carrying("rows", row, rows.end[row], rows.epoch[row], middle)
    for sign, ends in ((1, rows.end), (-1, rows.start)):
        for row in np.flatnonzero(rows.is_vector & (rows.carried_yr != 0) & has_own_motion[ends]).tolist():
            if state := records.state(ends[row], middle):
                drift_m = sign * rows.carried_yr[row] * np.array(state["sigmas_m_yr"])
                effects.add("rows", row, ends[row], state, only(VELOCITY, drift_m))
    for point in np.flatnonzero(is_station & is_carried_back).tolist():
        add_carrying("results", point, point, middle, official_epoch)
    is_fixed = np.isin(np.arange(len(places_m)), known.point[known.is_fixed])
    return effects.gathered(len(rows.end), is_record & is_fixed)


def rows_to_weigh(campaign: Campaign) -> Integers:
    """The known positions, and the baselines that a poor velocity reduced in time."""
    is_weighed = ~campaign.rows.is_vector
    if errors := campaign.station_errors:
        variances = np.asarray(errors.on_rows.multiply(errors.on_rows).sum(axis=1)).reshape(-1, 3)
        is_weighed |= variances.max(axis=1) > LEAST_WEIGHED_M**2
    return np.flatnonzero(is_weighed)


def covariance_of_stations(campaign: Campaign, components: Integers) -> Matrix:
    if campaign.station_errors is None:
        return Matrix((len(components),) * 2)
    on_rows = campaign.station_errors.on_rows[components]
    return Matrix(on_rows @ on_rows.T)


def station_influences(campaign: Campaign, components: Integers, system: LinearSystem) -> list[Influence]:
    """`components` are the campaign's rows' in the order of the system."""
    if (errors := campaign.station_errors) is None:
        return []
    found, parts = [], (errors.on_rows[components], errors.on_fixed, errors.on_results)
    is_acting = np.any([np.asarray(abs(part).sum(axis=0)) > 0 for part in parts], axis=0)
    for chosen in (is_acting & ~errors.defines_datum, is_acting & errors.defines_datum):
        if chosen.any():
            on_rows, on_fixed, on_results = (Matrix(part @ diagonal(chosen)[:, chosen]) for part in parts)
            source = KeyedField(STATION_FIELD, errors.keys[chosen])
            found.append(Influence.of(source, system, on_rows, on_fixed, {"position": on_results}))
    return found


def is_of_datum(campaign: Campaign, source: object) -> bool:
    """Whether these are the errors of fixed stations' positions, which a sigma relative to the control leaves out."""
    errors = campaign.station_errors
    if errors and isinstance(source, KeyedField) and source.name == STATION_FIELD:
        return bool(source.keys[0] in errors.keys[errors.defines_datum])
    return False


def shifted_stations(campaign: Campaign, adjusted_m: Floats) -> list[Message]:
    """The worst first. A loose station can give way by a decimeter and fail no test, and the user must still know."""
    rows = campaign.rows
    listed = rows.select(~rows.is_vector & ~rows.is_borrowed & (rows.observation_id == NO_ID))
    axes = local_axes(*ecef_to_geodetic(listed.vector_m)[:2])
    shifts_m = np.einsum("nij,nj->ni", axes, adjusted_m[listed.end] - listed.vector_m)
    sizes_m = np.linalg.norm(shifts_m, axis=1)
    return [
        Message(
            "gnss.station-shifted",
            mark=campaign.points.named(listed.end[[at]]),
            size_m=sizes_m[at],
            east_m=shifts_m[at, 0],
            north_m=shifts_m[at, 1],
            up_m=shifts_m[at, 2],
        )
        for at in np.argsort(-sizes_m)[:MOST_SHIFTS_NAMED].tolist()
        if sizes_m[at] > LEAST_NAMED_SHIFT_M
    ]
