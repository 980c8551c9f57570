"""From a GNSS network's inputs to its campaign, step by step (INEGI 2012, sections IV.1 and IV.2)."""

from dataclasses import replace

import numpy as np

from geodb.adjust.differences import DifferenceNetwork
from geodb.arrays import Flags
from geodb.errors import GeodbError
from geodb.geodesy.coordinates import covariance_matrices
from geodb.geodesy.epochs import decimal_year
from geodb.messages import Message
from geodb.services.horizontal.campaign import Campaign, Vectors
from geodb.services.horizontal.carrying import Carrier
from geodb.services.horizontal.gnss_control import (
    KnownPoints,
    held_by,
    held_freely,
    known_points,
    weighing_uncertain_stations,
)
from geodb.services.horizontal.gnss_epochs import MONTH_YR, brought_to_epoch, in_frame, reduced_in_time
from geodb.services.horizontal.gnss_errors import with_shared_errors
from geodb.services.horizontal.gnss_inputs import Baselines, GnssInputs, load_inputs
from geodb.services.horizontal.gnss_places import first_positions
from geodb.services.horizontal.gnss_station_errors import station_errors
from geodb.services.horizontal.gnss_stations import StationRecords
from geodb.services.horizontal.gnss_weights import weighting_of
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import Task
from geodb.services.solutions.sigmas.inheritance import inherit


class NoBaselinesError(GeodbError):
    """A network of observed positions alone has no free form, and no loops."""


def load_campaign(task: Task[GnssSettings]) -> Campaign:
    return assemble(task, GnssInputs.of(load_inputs(task)))


def assemble(task: Task[GnssSettings], inputs: GnssInputs) -> Campaign:
    points, is_free = Points(task, inputs.places.vertex_id), task.settings.constraint == "free"
    measured = vectors_of(points, inputs.baselines)
    baselines = measured.select(measured.is_vector)
    links = DifferenceNetwork(len(points), baselines.start, baselines.end, baselines.epoch, np.ones(len(baselines.end)))
    if is_free and not len(baselines.end):
        raise NoBaselinesError(Message("gnss.free-without-baselines", network=task.network.name))
    epochs = baselines.epoch if len(baselines.end) else measured.epoch
    middle = round(float(epochs.min() + epochs.max()) / 2, 4)
    records = station_records(points, inputs)
    carrier = carrier_of(task, records, middle)

    # What is known, and where that puts the points.
    inherited = inherit(task, inputs.control.columns(), "position", 3, points.warnings)
    control = replace(inputs.control, sigma_m=inherited.in_place_of(inputs.control.sigma_m, 0))
    given = known_points(points, control, measured.select(~measured.is_vector), carrier, middle)
    given = weighing_uncertain_stations(points, given, records, middle)
    if not is_free:
        points.require_control(links.pieces, given.point, "position")
    relative_m = links.relative_values(baselines.vector_m) if len(baselines.end) else np.zeros((len(points), 3))
    rough_m = first_positions(points, links, relative_m, given, inputs.places)

    # One frame and one epoch.
    known, reference = brought_to_epoch(points, given, carrier, middle)
    framed = in_frame(points, measured, rough_m, reference)
    is_reduced = reference.carrier is not None and bool(len(baselines.end) and np.ptp(epochs) > MONTH_YR)
    reduced = reduced_in_time(framed, rough_m, carrier, middle) if is_reduced else framed

    # The datum, and the weights.
    if is_free:
        rows, held = reduced.select(reduced.is_vector), held_freely(len(points))
        if not np.array_equal(rows.vector_m, baselines.vector_m):
            relative_m = links.relative_values(rows.vector_m)
        initial_m = first_positions(points, links, relative_m, known, inputs.places)
    else:
        rows, held = known.joined_to(reduced), held_by(known, len(points))
        initial_m = known.fixed_in(rough_m)
    shows_model_error = points_showing_model_error(known, inputs.official.epoch, len(points))
    holding, is_carried_back = known.select(np.full(len(known.point), not is_free)), shows_model_error | (not is_free)
    campaign = Campaign(
        points=points,
        rows=rows,
        links=links,
        initial_m=initial_m,
        reference=reference,
        held=held,
        weighting=weighting_of(points, rows, inputs.clusters, initial_m),
        inherited=inherited,
        station_errors=station_errors(
            records, holding, rows, reference, initial_m, inputs.official.epoch, is_carried_back
        ),
        reduced_in_time=is_reduced,
        velocity_sigmas_m_yr=carrier.sigmas_m_yr(initial_m),
        shows_model_error=shows_model_error,
    )
    return with_shared_errors(campaign) if task.algorithm.correlated_errors else campaign


def vectors_of(points: Points, stored: Baselines) -> Vectors:
    count = len(stored.to_vertex_id)
    return Vectors(
        **stored.origin(),
        start=points.numbers(stored.from_vertex_id),
        end=points.numbers(stored.to_vertex_id),
        vector_m=np.column_stack([stored.dx_m, stored.dy_m, stored.dz_m]),
        frame=stored.frame,
        epoch=decimal_year(stored.observed_at),
        section=stored.section,
        stated_covariance_m2=covariance_matrices(stored.columns()),
        variance_scales=np.column_stack(
            [stored.variance_scale, stored.north_scale, stored.east_scale, stored.up_scale]
        ),
        cluster=stored.cluster,
        cluster_row=stored.cluster_row,
        carried_yr=np.zeros(count),
        is_borrowed=np.zeros(count, dtype=bool),
        control_sigma_m=np.zeros(count),
    )


def station_records(points: Points[GnssSettings], inputs: GnssInputs) -> StationRecords:
    codes = np.full(len(points), None)
    codes[points.numbers(inputs.stations.vertex_id)] = inputs.stations.code
    return StationRecords(points.task, inputs.official.frame, codes)


def carrier_of(task: Task[GnssSettings], records: StationRecords, middle: float) -> Carrier:
    has_model = task.settings.motion_model != "none"
    listed_epochs = records.listed_epochs(middle) if has_model else np.full(len(records.codes), np.nan)
    return Carrier(task, records.frame, records.codes, listed_epochs)


def points_showing_model_error(known: KnownPoints, official_epoch: float, point_count: int) -> Flags:
    is_recent = np.abs(known.epoch - official_epoch) > MONTH_YR
    return np.asarray(is_recent.any() & ~np.isin(np.arange(point_count), known.point[~is_recent]))
