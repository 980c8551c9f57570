"""A classical network with its control and approximate coordinates, ready to adjust."""

from dataclasses import dataclass, replace

import numpy as np

from geodb.adjust.survey import ANGULAR, Surface, Survey, axes_matrix
from geodb.adjust.survey_freedom import loose_parts
from geodb.arrays import Flags, Floats, Integers
from geodb.messages import Message
from geodb.services.horizontal.classical_control import (
    ReferenceSurface,
    control_coordinates,
    given_points,
    reference_of,
    with_weighted_control,
)
from geodb.services.horizontal.classical_inputs import ClassicalInputs, SetUps, SurveyRows, load_inputs
from geodb.services.horizontal.classical_places import place_in_plane, place_on_ellipsoid, refuse_unplaced
from geodb.services.horizontal.classical_sights import (
    on_curved_earth,
    over_marks,
    require_known_kinds,
    with_sighted_heights,
)
from geodb.services.horizontal.classical_weights import (
    in_clusters,
    with_parents_cluster,
    with_setup_errors,
    with_sigmas,
)
from geodb.services.horizontal.clusters import Cluster
from geodb.services.horizontal.settings import ClassicalSettings
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import Task
from geodb.services.solutions.sigmas.inheritance import Inherited, inherit
from geodb.store.bulk import NO_ID

ARCSECOND = np.pi / 648000
LARGEST_BARE_FIGURE = 3  # points; in so few, what one of them lacks may be just the datum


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
    control_ids: Integers  # of the observations that are control
    set_ups: SetUps | None

    @property
    def per_unit(self) -> Floats:
        """From arcseconds and meters to the survey's units."""
        return np.where(self.survey.of_kind(*ANGULAR), ARCSECOND, 1.0)


def load_network(task: Task[ClassicalSettings]) -> ClassicalNetwork:
    return assemble(task, ClassicalInputs.of(load_inputs(task)))


def assemble(task: Task[ClassicalSettings], inputs: ClassicalInputs) -> ClassicalNetwork:
    """As in Gama, a Gama file's points that cannot be determined are named and left out. A table's are refused."""
    points, is_free = Points(task, inputs.places.vertex_id), task.settings.constraint == "free"
    reached = inputs.control.reached_by(points)
    reference = reference_of(points, reached, inputs.places)
    ellipsoid = reference.ellipsoid
    axes = axes_matrix("en" if ellipsoid else task.settings.axes)
    require_known_kinds(points, inputs.observations, in_plane=not ellipsoid)
    has_heights = not ellipsoid and inputs.takes_heights_from_control
    borrows_heights = has_heights and np.isfinite(reached.z_m[reached.parent_id != NO_ID]).any()
    inherited = inherit(task, reached.columns(), "position", 3 if borrows_heights else 2, points.warnings)
    control = replace(reached, sigma_m=inherited.in_place_of(reached.sigma_m, 0))
    coordinates = control_coordinates(points, inputs, control, axes, in_plane=not ellipsoid)
    given = given_points(points, inputs.local_points, coordinates, axes)

    if is_free:
        observed = inputs.observations.select(inputs.observations.from_vertex_id != NO_ID)
    else:
        observed = with_weighted_control(inputs.observations, coordinates)
    weighted, stored = with_parents_cluster(with_sigmas(points, observed), inputs.clusters, inherited, axes)
    rows, clusters = in_clusters(weighted, stored)
    survey = _survey(points, rows, axes)
    if inputs.set_ups:
        survey = over_marks(points, survey, rows, inputs.set_ups)

    if ellipsoid:
        surface = place_on_ellipsoid(points, survey, ellipsoid, control, inputs.places)
        initial_m = np.zeros((len(points), 3))
    else:
        surface = Surface()
        initial_m, lost = place_in_plane(survey, given.places_m, is_free or bool(given.carriers.any()))
        if len(inputs.local_points.vertex_id):
            undetermined = lost if lost.any() else _loose(survey, initial_m, given.fixed)
            if rest := _without_points(points, inputs, rows, survey, undetermined):
                return rest
        refuse_unplaced(points, lost)
        if lost.any() and np.isnan(given.places_m[:, :2]).all() and not (is_free or given.carriers.any()):
            points.obstacles.append(Message("classical.no-coordinates"))
    points.stop_at_obstacles()
    if inputs.set_ups:
        sighted_m = initial_m
        if task.settings.curvature:
            sighted_m = with_sighted_heights(survey, rows, initial_m, given.fixed[:, 1])
        survey, rows = on_curved_earth(points, survey, rows, inputs.set_ups, sighted_m)
        clusters = in_clusters(rows, stored)[1]  # at the sigmas that include refraction
        initial_m = np.where(given.carriers[:, [0, 0, 1]], initial_m, sighted_m)
    rows, clusters = with_setup_errors(task.settings, rows, clusters, survey, surface, initial_m)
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
        control_ids=coordinates.observation_id,
        set_ups=inputs.set_ups,
    )


def _loose(survey: Survey, places_m: Floats, fixed: Flags) -> Flags:
    pieces = survey.pieces(~survey.vertical)
    return np.asarray(loose_parts(survey, places_m, fixed) & (np.bincount(pieces) > LARGEST_BARE_FIGURE)[pieces, None])


def _without_points(
    points: Points[ClassicalSettings], inputs: ClassicalInputs, rows: SurveyRows, survey: Survey, parts: Flags
) -> ClassicalNetwork | None:
    """None where there is nothing to leave out, or nothing would be left."""
    left_out = survey.touching(parts) & np.isin(rows.observation_id, inputs.observations.observation_id)
    if not left_out.any() or left_out[survey.start >= 0].all():
        return None
    rest = assemble(points.task, inputs.without(rows.observation_id[left_out]))
    in_plane = survey.touching(parts & [True, False])
    for is_plane, marks, count in [
        (True, parts[:, 0], (left_out & in_plane).sum()),
        (False, parts[:, 1] & ~parts[:, 0], (left_out & ~in_plane).sum()),
    ]:
        if marks.any():
            warning = Message("classical.left-out", marks=points.named(marks), is_plane=is_plane, count=count)
            rest.points.warnings.append(warning)
    return rest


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
        may_guess_sides=not points.task.algorithm.no_guessed_sides,
    )
