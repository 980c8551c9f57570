"""A classical network with its control and approximate coordinates, ready to adjust."""

from dataclasses import dataclass, replace

import numpy as np

from geodb.adjust.survey import ANGULAR, Surface, Survey, axes_matrix
from geodb.arrays import Flags, Floats
from geodb.services.horizontal.classical_control import (
    ReferenceSurface,
    given_points,
    reference_of,
    with_weighted_control,
)
from geodb.services.horizontal.classical_inputs import ClassicalInputs, SurveyRows, load_inputs
from geodb.services.horizontal.classical_places import place_in_plane, place_on_ellipsoid
from geodb.services.horizontal.classical_weights import in_clusters, with_parents_cluster, with_sigmas
from geodb.services.horizontal.clusters import Cluster
from geodb.services.horizontal.settings import ClassicalSettings
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import Task
from geodb.services.solutions.sigmas.inheritance import Inherited, inherit
from geodb.store.bulk import NO_ID

ARCSECOND = np.pi / 648000


@dataclass(frozen=True, kw_only=True)
class ClassicalNetwork:
    """`rows` are in the order of the survey: single observations, then each cluster."""

    points: Points[ClassicalSettings]
    rows: SurveyRows
    clusters: list[Cluster]
    survey: Survey
    reference: ReferenceSurface
    surface: Surface
    initial_m: Floats  # east, north, up
    fixed: Flags  # in the plane, and in height
    carriers: Flags  # likewise, of a free datum
    inherited: Inherited

    @property
    def per_unit(self) -> Floats:
        """From arcseconds and meters to the survey's units."""
        return np.where(self.survey.of_kind(*ANGULAR), ARCSECOND, 1.0)


def load_network(task: Task[ClassicalSettings]) -> ClassicalNetwork:
    return assemble(task, ClassicalInputs.of(load_inputs(task)))


def assemble(task: Task[ClassicalSettings], inputs: ClassicalInputs) -> ClassicalNetwork:
    points, is_free = Points(task, inputs.places.vertex_id), task.settings.constraint == "free"
    reached = inputs.control.reached_by(points)
    reference = reference_of(points, reached, inputs.places)
    ellipsoid = reference.ellipsoid
    axes = axes_matrix("en" if ellipsoid else task.settings.axes)
    inherited = inherit(task, reached.columns(), "position", 2, points.warnings)
    control = replace(reached, sigma_m=inherited.in_place_of(reached.sigma_m, 0))
    given = given_points(points, inputs.local_points, control, axes, in_plane=not ellipsoid)

    if is_free:
        observed = inputs.observations.select(inputs.observations.from_vertex_id != NO_ID)
    else:
        observed = with_weighted_control(inputs.observations, control, on_ellipsoid=bool(ellipsoid))
    weighted, stored = with_parents_cluster(with_sigmas(points, observed), inputs.clusters, inherited, axes)
    rows, clusters = in_clusters(weighted, stored)
    survey = _survey(points, rows, axes)

    if ellipsoid:
        surface = place_on_ellipsoid(points, survey, ellipsoid, control, inputs.places)
        initial_m = np.zeros((len(points), 3))
    else:
        surface = Surface()
        initial_m = place_in_plane(points, survey, given.places_m, is_free or bool(given.carriers.any()))
    points.stop_at_obstacles()
    return ClassicalNetwork(
        points=points,
        rows=rows,
        clusters=clusters,
        survey=survey,
        reference=reference,
        surface=surface,
        initial_m=initial_m,
        fixed=given.fixed,
        carriers=given.carriers,
        inherited=inherited,
    )


def _survey(points: Points[ClassicalSettings], rows: SurveyRows, axes: Floats) -> Survey:
    start, is_direction = points.numbers(rows.from_vertex_id), rows.kind == "direction"
    set_keys = np.column_stack([rows.import_id, rows.direction_set, start])[is_direction]
    sets = np.full(len(start), -1)
    sets[is_direction] = np.unique(set_keys, axis=0, return_inverse=True)[1].ravel()
    return Survey(
        point_count=len(points),
        kinds=rows.kind,
        start=start,
        end=points.numbers(rows.to_vertex_id),
        back=points.numbers(rows.back_vertex_id),
        sets=sets,
        observed=np.where(np.isin(rows.kind, ANGULAR), np.radians(rows.observed), rows.observed),
        axes=axes,
        sense=1 if points.task.settings.angles == "clockwise" else -1,
    )
