"""Bringing a combined network's control and baselines to one frame and epoch, with the code of GNSS networks."""

from dataclasses import dataclass, replace

import numpy as np

from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.error_model import Borrowed
from geodb.adjust.spatial import GEODETIC
from geodb.arrays import Flags, Floats
from geodb.geodesy.epochs import decimal_year
from geodb.messages import Message
from geodb.services.combined.control import Anchors, is_geocentric
from geodb.services.combined.inputs import CombinedInputs
from geodb.services.combined.settings import CombinedSettings
from geodb.services.horizontal.campaign import Campaign, Reference, Vectors
from geodb.services.horizontal.carrying import Carrier
from geodb.services.horizontal.final_positions import Final
from geodb.services.horizontal.gnss_assembly import carrier_of, points_showing_model_error, station_records, vectors_of
from geodb.services.horizontal.gnss_control import (
    KnownPoints,
    held_by,
    known_points,
    weighing_uncertain_stations,
)
from geodb.services.horizontal.gnss_epochs import MONTH_YR, as_given, brought_to_epoch, in_frame, reduced_in_time
from geodb.services.horizontal.gnss_errors import with_shared_errors
from geodb.services.horizontal.gnss_station_errors import station_errors
from geodb.services.horizontal.gnss_stations import StationRecords
from geodb.services.horizontal.gnss_weights import weighting_of
from geodb.services.solutions.points import Points
from geodb.services.solutions.sigmas.inheritance import Inherited

LONGEST_CAMPAIGN_YR = 3


@dataclass(frozen=True, kw_only=True)
class AtEpoch:
    """What is known of the points, at the epoch of measurement."""

    measured: Vectors  # as stored
    known: KnownPoints  # control, observed positions and stations
    reference: Reference
    records: StationRecords
    carrier: Carrier
    measurement_epoch: float | None  # None where no observation has a date


def at_epoch(points: Points[CombinedSettings], inputs: CombinedInputs, anchors: Anchors) -> AtEpoch:
    measured, stated = vectors_of(points, inputs.gnss.baselines), anchors.positions
    measurement_epoch = _measurement_epoch(points, inputs, measured)
    middle = measurement_epoch or float(stated.epoch.max() if len(stated.epoch) else inputs.gnss.official.epoch)
    records = station_records(points, inputs.gnss)
    carrier = carrier_of(points.task, records, middle)
    no_control = inputs.gnss.control.select(np.zeros(0, dtype=int))
    others = known_points(points, no_control, measured.select(~measured.is_vector), carrier, middle)
    given = stated.followed_by(others.select(others.is_observed | ~np.isin(others.point, stated.point)))
    given = weighing_uncertain_stations(points, given, records, middle)
    is_alike = len(set(zip(given.frame.tolist(), given.epoch.tolist(), strict=True))) == 1
    if len(given.point) and not is_geocentric(anchors.ellipsoid):
        known, reference = given, as_given(points, given, Message("combined.local-datum"))
    elif not len(given.point) and _lies_on_observed_places(points, inputs):
        points.warnings.append(Message("combined.on-observed-places"))
        known, reference = given, Reference(frame="free", epoch=middle)
    elif measurement_epoch is None and is_alike:
        known, reference = given, Reference(frame=given.frame[0], epoch=float(given.epoch[0]))
    else:
        known, reference = brought_to_epoch(points, given, carrier, middle)
        if measurement_epoch is None and reference.carrier:
            points.warnings.append(Message("combined.undated", epoch=middle))
    return AtEpoch(
        measured=measured,
        known=known,
        reference=reference,
        records=records,
        carrier=carrier,
        measurement_epoch=measurement_epoch,
    )


def _lies_on_observed_places(points: Points[CombinedSettings], inputs: CombinedInputs) -> bool:
    """A free network leaves them out."""
    return points.task.settings.constraint != "free" and bool(np.isin(inputs.sights.kind, GEODETIC).any())


def campaign_of(points: Points[CombinedSettings], inputs: CombinedInputs, dated: AtEpoch, places_m: Floats) -> Campaign:
    """Its rows are the baselines, the observed positions, and then all control but the fixed stations."""
    known, reference, carrier, count = dated.known, dated.reference, dated.carrier, len(points)
    framed = in_frame(points, dated.measured, places_m, reference)
    epochs, is_free = framed.epoch[framed.is_vector], points.task.settings.constraint == "free"
    is_reduced = reference.carrier is not None and len(epochs) > 0 and bool(np.ptp(epochs) > MONTH_YR)
    reduced = reduced_in_time(framed, places_m, carrier, reference.epoch) if is_reduced else framed
    baselines = reduced.select(reduced.is_vector)
    rows, holding = (
        baselines if is_free else known.joined_to(reduced),
        known.select(np.full(len(known.point), not is_free)),
    )
    shows_model_error, nothing = (
        points_showing_model_error(known, inputs.gnss.official.epoch, count),
        np.zeros(0, dtype=int),
    )
    is_carried_back = shows_model_error | (not is_free)
    campaign = Campaign(
        points=points,
        rows=rows,
        links=DifferenceNetwork(count, baselines.start, baselines.end, epochs, np.ones(len(epochs))),
        initial_m=places_m,
        reference=reference,
        held=held_by(holding, count),
        weighting=weighting_of(points, rows, inputs.gnss.clusters, places_m),
        inherited=Inherited(nothing, nothing, Borrowed.of(nothing, "position", nothing), None),
        station_errors=station_errors(
            dated.records, holding, rows, reference, places_m, inputs.gnss.official.epoch, is_carried_back
        ),
        reduced_in_time=is_reduced,
        velocity_sigmas_m_yr=carrier.sigmas_m_yr(places_m),
        shows_model_error=shows_model_error,
    )
    return with_shared_errors(campaign) if (~rows.is_vector).any() or campaign.station_errors else campaign


def at_official_epoch(campaign: Campaign, epoch: float, xyz_m: Floats, has_position: Flags) -> Final:
    points, reference, at, count = campaign.points, campaign.reference, np.flatnonzero(has_position), len(xyz_m)
    models = np.full(count, "none", dtype=object)
    final = Final(epoch=reference.epoch, xyz_m=xyz_m.copy(), carried_yr=np.zeros(count), model=models, notes={})
    if reference.carrier is None:
        return final
    carried = reference.carrier.carry(at, xyz_m[at], reference.epoch, epoch)
    points.obstacles += points.by_cause(at, carried.error)
    points.stop_at_obstacles()
    points.warnings += [each for each in points.by_cause(at, carried.warning) if each not in points.warnings]
    notes = {name: np.full(count, None) for name in ("plate", "warning")}
    final.model[:] = carried.model[0]  # a mark with no position is not carried, and may be of any model
    final.xyz_m[at], final.model[at] = carried.xyz_m, carried.model
    final.carried_yr[at] = (epoch - reference.epoch) * (carried.model != "station")
    notes["plate"][at], notes["warning"][at] = carried.plate, carried.warning
    return replace(final, epoch=epoch, notes=notes, without_vertical_motion=int(carried.lacks_vertical.sum()))


def _measurement_epoch(points: Points, inputs: CombinedInputs, measured: Vectors) -> float | None:
    """The middle of the baselines, which alone are reduced to it; or else of observed positions, or of the sights."""
    sights, runs = (
        decimal_year(each.observed_at[~np.isnat(each.observed_at)]) for each in (inputs.sights, inputs.runs)
    )
    dated = [each for each in (measured.epoch[measured.is_vector], measured.epoch, sights) if len(each)]
    if not dated:
        return None
    middle = round(float(dated[0].min() + dated[0].max()) / 2, 4)
    if (years := np.abs(np.append(sights, runs) - middle).max(initial=0)) > LONGEST_CAMPAIGN_YR:
        points.warn_users(Message("combined.years-apart", years=years, epoch=middle))
    return middle
