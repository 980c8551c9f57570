"""Seeded networks of leveling or baselines, with a planted fault whose minimal detectable bias is computed densely."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse, spatial, stats

from geodb.adjust.diagnosis import diagnose
from geodb.adjust.fault_problem import Problem
from geodb.adjust.hypotheses import Cause
from geodb.adjust.weights import Weights
from geodb.kinds import network_kinds
from geodb.services.solutions.blame.diagnostics import diagnostics_of
from geodb.services.solutions.blame.evidence import layout_of
from geodb.services.solutions.blame.robust import is_reweighted
from geodb.services.solutions.blame.rows import rows_of

KINDS = ("observation", "section", "line", "control", "moved_mark")
SET_UP = "set_up"  # of one GNSS station on one day
NONCENTRALITY = stats.norm.ppf(1 - 0.001 / 2) + stats.norm.ppf(0.8)
LATER_DAYS = 3000


@dataclass
class Planted:
    kind: str
    errors: np.ndarray
    observations: frozenset = frozenset()  # that are wrong
    mark: int = -1


class World:
    """A mesh of lines, single or double run, some observed again years later, on fixed or weighted control."""

    def __init__(self, random, kind, again=None, day_count=60):
        self.random, self.kind, self.size = random, kind, 3 if kind == "gnss" else 1
        self.day_count = day_count
        self._lay_out(random.random() < 0.4 if again is None else again)
        self.control = random.choice(self.mark_count, random.integers(1, 5), replace=False)
        self.weighted = self.control[: len(self.control) * (random.random() < 0.3)]
        count, identity = len(self.start), np.eye(self.mark_count)
        steps = np.vstack([identity[self.end] - identity[self.start], identity[self.weighted]])
        self.design = np.kron(steps, np.eye(self.size))
        is_free = ~np.isin(np.arange(self.mark_count), np.setdiff1d(self.control, self.weighted))
        self.estimated = np.flatnonzero(np.repeat(is_free, self.size))
        self.axes = stats.special_ortho_group.rvs(3, random_state=random) if kind == "gnss" else np.eye(1)
        roots = self.axes.T * np.array([1, 1.2, 2.5])[: self.size] + random.normal(0, 0.1, (len(steps), 1, self.size))
        scales = np.concatenate([np.sqrt(self.lengths), np.full(len(self.weighted), 2)]) / 1000
        self.roots = roots * scales[:, None, None]
        self.covariances = self.roots @ self.roots.mT
        weight, design = linalg.block_diag(*np.linalg.inv(self.covariances)), self.design[:, self.estimated]
        self.coupling = weight - weight @ design @ np.linalg.solve(design.T @ weight @ design, design.T @ weight)
        self.weight, self.count = weight, count

    def _lay_out(self, again):
        random, junction_count = self.random, int(self.random.integers(4, 13))
        triangles = spatial.Delaunay(random.random((junction_count, 2))).simplices
        links = np.unique(np.sort([triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()], axis=0), axis=1).T
        self.mark_count, rows = junction_count, []
        double_share, most_sections = random.choice([0, 0.5, 1]), 5 if self.kind == "leveling" else 2
        for line, (first, last) in enumerate(links):
            inner = np.arange(random.integers(0, most_sections) if random.random() < 0.6 else 0) + self.mark_count
            self.mark_count += len(inner)
            marks, lengths = [first, *inner, last], random.uniform(0.3, 3, len(inner) + 1)
            for days in [0, LATER_DAYS][: 1 + (again and random.random() < 0.7)]:
                runs = 1 + (random.random() < double_share)
                for at, length in enumerate(lengths):
                    for way in random.permutation([1, -1])[:runs]:
                        start, end = marks[at : at + 2][::way]
                        rows.append((start, end, way, line, at, days + random.integers(0, self.day_count), length))
        *whole, self.lengths = np.array(rows).T
        self.start, self.end, self.way, self.line, self.section, self.days = np.array(whole, dtype=int)

    def noise(self):
        return (self.roots @ self.random.normal(size=(len(self.roots), self.size, 1))).ravel()

    def plant(self, kind, biases):
        """None where this network has no place for such a fault, or nothing would check it."""
        random, later = self.random, self.days >= LATER_DAYS
        run, shape, mark = random.integers(self.count), np.zeros(len(self.roots)), -1
        of_line = (self.line == self.line[run]) & (later == later[run])
        of_section = of_line & (self.section == self.section[run])
        if kind == "observation":
            shape[run] = 1
        elif kind == "section" and of_section.sum() > 1:
            shape[: self.count] = of_section * self.way
        elif kind == "line" and (of_line != of_section).any() and not self._passes_control(of_line):
            shape[: self.count] = of_line * self.way * self.lengths
        elif kind == "control" and len(self.weighted):
            mark, shape[self.count] = self.weighted[0], 1
        elif kind == "control":
            mark = self.control[0]
            shape[: self.count] = (self.start == mark) * 1.0 - (self.end == mark)
        elif kind == "moved_mark" and later[run]:
            mark = self.end[run]
            shape[: self.count] = later * ((self.end == mark) * 1.0 - (self.start == mark))
        elif kind == SET_UP:
            mark = self.end[run]
            at_mark = (self.end == mark) * 1.0 - (self.start == mark)
            shape[: self.count] = (self.days == self.days[run]) * at_mark
            if not 1 < np.count_nonzero(shape) < np.count_nonzero(at_mark):
                return None
        errors = np.kron(shape, random.normal(size=self.size))
        if (seen := errors @ self.coupling @ errors) <= 1e-6 * errors @ self.weight @ errors:
            return None
        wrong = frozenset(np.flatnonzero(shape).tolist() if mark < 0 or kind == SET_UP else [])
        return Planted(kind, errors * biases * NONCENTRALITY / np.sqrt(seen), wrong, mark)

    def _passes_control(self, of_line):
        """Then it is two lines."""
        sections = np.unique(np.sort([self.start[of_line], self.end[of_line]], axis=0), axis=1)
        return (np.bincount(sections.ravel(), minlength=self.mark_count)[self.control] > 1).any()

    def problem(self, errors):
        added, marks = len(self.weighted), np.arange(self.mark_count)
        columns = {
            "from_vertex_id": np.append(self.start, self.weighted),
            "to_vertex_id": np.append(self.end, np.full(added, -1)),
            "kind": np.array(["run"] * self.count + ["control"] * added),
        }
        described = {name: np.repeat(values, self.size) for name, values in columns.items()}
        rows = rows_of(described | {"component": "", "unit": "m"}, len(errors))
        days = np.repeat(np.append(self.days, np.full(added, np.nan)), self.size)
        layout = layout_of(
            diagnostics_of(network_kinds()[self.kind]).traits, rows, days, marks, np.repeat(marks, self.size)
        )
        axes = np.broadcast_to(self.axes, (len(self.roots), 3, 3)) if self.kind == "gnss" else None
        weights = Weights.from_blocks((self.covariances + self.covariances.mT) / 2)
        return Problem(sparse.csr_array(self.design), self.estimated, weights, errors, layout, axes)

    def observations_of(self, diagnosis, hypothesis):
        return frozenset((diagnosis.problem.hypotheses.rows_of(hypothesis) // self.size).tolist())

    def names(self, diagnosis, fault, planted):
        """A line goes on through a junction that has only two, so it may hold more than was planted."""
        hypotheses = diagnosis.problem.hypotheses
        return any(
            Cause(hypotheses.cause[each]).name.lower() == planted.kind
            and hypotheses.mark[each] == planted.mark
            and planted.observations <= self.observations_of(diagnosis, each)
            for each in fault.candidates
        )

    def dropped(self, diagnosis):
        return {each for fault in diagnosis.faults if fault.located for each in fault.candidates.tolist()}


def rates(network_kind, fault_kind, count, seed=0):
    """The shares of `count` networks in which the cause is named, is named alone, and a good observation is dropped.

    Four faults in five are of 2 to 3 minimal detectable biases, and the rest of up to 1,000.
    """
    random, results = np.random.default_rng([seed, (*KINDS, SET_UP).index(fault_kind)]), []
    while len(results) < count:
        again = True if fault_kind == "moved_mark" else None
        world = World(random, network_kind, again, day_count=3 if fault_kind == SET_UP else 60)
        biases = random.uniform(2, 3) if random.random() < 0.8 else 10 ** random.uniform(0.5, 3)
        if planted := world.plant(fault_kind, biases):
            diagnosis = diagnose(world.problem(world.noise() + planted.errors), 0.001)
            naming = [each for each in diagnosis.faults if world.names(diagnosis, each, planted)]
            dropped_good = world.dropped(diagnosis) - planted.observations
            results.append((bool(naming), any(each.singled_out for each in naming), bool(dropped_good)))
    return tuple(np.mean(results, axis=0))


def hard_case(world, case):
    """The errors of a network that no single fault explains, and the observations that are wrong in it."""
    random, errors = world.random, world.noise()
    shifts = np.zeros((world.mark_count, world.size))
    if case == "wrong weights":
        errors[: world.count * world.size] *= random.uniform(2, 10)
    elif case == "subsidence":  # of every mark, by its own amount
        shifts += random.normal(0, 0.03, shifts.shape)
        errors[: world.count * world.size] += (
            (shifts[world.end] - shifts[world.start]) * (world.days >= LATER_DAYS)[:, None]
        ).ravel()
    elif case == "two datums":
        shifts[world.control[::2]] = random.normal(0, 0.1, world.size)
        given = np.zeros((len(world.roots), world.size))
        given[world.count :] = shifts[world.weighted]
        errors += given.ravel() if len(world.weighted) else -world.design @ shifts.ravel()
    elif case == "three faults":
        planted = [world.plant(kind, random.uniform(2, 20)) for kind in ["observation", *random.choice(KINDS, 2)]]
        planted = [each for each in planted if each]
        return errors + sum(each.errors for each in planted), set().union(*(each.observations for each in planted))
    return errors, set()


def block_rates(network_kind, count, seed=0):
    """Where about a third of the marks sink alike: the shares of networks in which an observation is dropped, and
    in which a section or observation beyond chance is singled out or loses weight."""
    random, results = np.random.default_rng(seed), []
    for _ in range(count):
        world = World(random, network_kind, again=True, day_count=1)
        sunk = -0.05 * (random.random(world.mark_count) < 0.35)
        moves = (sunk[world.end] - sunk[world.start]) * (world.days >= LATER_DAYS)
        errors = world.noise()
        errors[: world.count * world.size] += np.kron(moves, world.axes[-1])
        diagnosis = diagnose(world.problem(errors), 0.001)
        blamed = [each for each in diagnosis.faults if each.beyond_chance and is_reweighted(diagnosis, each, False)]
        results.append((bool(world.dropped(diagnosis)), bool(blamed)))
    return tuple(np.mean(results, axis=0))


def hard_rates(network_kind, case, count, seed=0):
    """The shares of networks in which a good observation is dropped, and the weights are called wrong."""
    random, results = np.random.default_rng(seed), []
    for _ in range(count):
        world = World(random, network_kind, again=True if case == "subsidence" else None)
        errors, wrong = hard_case(world, case)
        diagnosis = diagnose(world.problem(errors), 0.001)
        results.append((bool(world.dropped(diagnosis) - wrong), diagnosis.scale is not None))
    return tuple(np.mean(results, axis=0))
