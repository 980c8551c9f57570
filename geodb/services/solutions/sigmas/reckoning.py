"""The covariances of a solution's marks, and what its user must know about them."""

from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import TypedDict

import numpy as np

from geodb.adjust.error_model import Borrowed, ErrorModel, Matrix
from geodb.adjust.propagation import bound_of_sum, bounding_blocks, covering_blocks, own_blocks, shared_blocks
from geodb.adjust.tracing import Traced
from geodb.arrays import Floats
from geodb.messages import Message
from geodb.services.solutions.processing import Task
from geodb.services.solutions.sigmas.inheritance import is_stated_control
from geodb.services.solutions.sigmas.lineage import make_room, origins_of, stored_sigmas, traced_every_way
from geodb.services.solutions.sigmas.unknown import has_unknown_sigma

ROUNDING_VARIANCE = 1e-15
BOUND = Message("sigma.upper-bounds")
APPROXIMATE = Message("sigma.approximate")
REUSED = Message("sigma.file-shared-with-parent")
UNKNOWN = Message("adopted.unknown-network-sigma")


class _Unknown(TypedDict, total=False):
    network_sigma_is_unknown: bool  # only where it is


class SigmaDetails(_Unknown):
    """The part of a solution's details that is about its sigmas."""

    network_sigma_is_bound: bool
    largest_network_sigma: float | None
    has_free_ancestor: bool
    notices: list[Message]


@dataclass
class Covariances:
    """One block for each mark. The last two are None where they equal the first."""

    to_control: Floats
    to_datum: Floats | None = None
    of_survey: Floats | None = None  # without fields and parents

    def __post_init__(self) -> None:
        for blocks in (self.to_control, self.to_datum, self.of_survey):
            if blocks is not None:  # errors that cancel leave rounding noise
                blocks[np.trace(blocks, axis1=1, axis2=2) < ROUNDING_VARIANCE] = 0


@dataclass
class Reckoning:
    task: Task
    are_parents_weighted: bool
    warnings: list[Message] = field(default_factory=list)
    _largest_network_sigma: float | None = None
    _is_adrift: bool = False

    def covariances(self, model: ErrorModel, quantity: str, by_weights: Floats) -> Covariances:
        """`by_weights` are the a priori blocks, from Q."""
        needs_more = [each for each in model.influences if model.sigma_factor < 1 or not is_stated_control(each.source)]
        if not needs_more or not self._is_wanted:
            return Covariances(model.sigma_factor**2 * by_weights)
        own = own_blocks(model, quantity, by_weights)
        of_survey = own + self._of_fields(model.keeping(is_stated_control), quantity)
        if model.borrowing and self.are_parents_weighted:
            return Covariances(self._with_parents(model, quantity, own), None, of_survey)
        to_control = own + self._of_fields(model, quantity)
        if not model.borrowing:
            return Covariances(to_control, None, of_survey)
        to_datum = self._with_parents(model, quantity, own)
        self._largest_network_sigma = float(np.sqrt(np.diagonal(to_datum, axis1=1, axis2=2).max().clip(0)))
        return Covariances(to_control, to_datum, of_survey)

    def of_fixed_parents(self, model: ErrorModel, readout: Matrix, width: int) -> Floats:
        """What they add to some functions of the unknowns, `width` to a block. Weighted parents are in Q already."""
        blocks = np.zeros((readout.shape[0] // width, width, width))
        if not (model.borrowing and self._is_wanted and len(blocks)) or self.are_parents_weighted:
            return blocks
        marks, quantities = np.arange(len(blocks)), {"asked": readout}
        asked = replace(model, vertex_ids=marks, quantities=quantities, influences=[model.borrowing], averages=False)
        return self._with_parents(asked, "asked", blocks)

    def details(self, notices: list[Message] | None = None) -> SigmaDetails:
        details: SigmaDetails = {
            "network_sigma_is_bound": BOUND in self.warnings,
            "largest_network_sigma": self._largest_network_sigma,
            "has_free_ancestor": self._is_adrift,
            "notices": list(notices or []),
        }
        if UNKNOWN in self.warnings:
            details["network_sigma_is_unknown"], details["largest_network_sigma"] = True, None
            details["notices"].append(UNKNOWN)
        return details

    @property
    def _is_wanted(self) -> bool:
        return self.task.algorithm.correlated_errors and not self.task.for_errors_only

    def _of_fields(self, model: ErrorModel, quantity: str) -> Floats:
        """With what it borrows taken as free of error."""
        alone = model.keeping(lambda source: not isinstance(source, Borrowed))
        return self._worst_case(alone, quantity, [Traced(np.zeros((0, 0)))])

    def _with_parents(self, model: ErrorModel, quantity: str, own: Floats) -> Floats:
        borrowing, connection = model.borrowing, self.task.connection
        if not (borrowing and isinstance(values := borrowing.source, Borrowed)):
            return own + self._of_fields(model, quantity)
        if has_unknown_sigma(connection, values):
            self._warn(UNKNOWN)
        make_room(self.task, values)
        if not (ways := traced_every_way(connection, values)):
            self._warn(BOUND)
            inherited = bounding_blocks(
                model, quantity, borrowing, stored_sigmas(connection, values), values.components
            )
            return own + self._of_fields(model, quantity) + inherited
        self._is_adrift |= ways[0].is_adrift
        shared = self._worst_case(model, quantity, ways)
        if ways[0].origins.isdisjoint(origins_of(self.task)):
            return own + shared
        self._warn(REUSED, BOUND)
        return bound_of_sum(own, shared)

    def _worst_case(self, model: ErrorModel, quantity: str, ways: list[Traced]) -> Floats:
        ways = ways + [deepcopy(ways[-1]) for _ in range(len(ways), model.way_count)]
        blocks = np.array([shared_blocks(model.in_way(way), quantity, each) for way, each in enumerate(ways)])
        if ways[0].is_bound or not np.allclose(blocks, blocks[0], 1e-3, 1e-12):
            self._warn(BOUND)
        if any(each.is_approximate for each in ways):
            self._warn(APPROXIMATE)
        return covering_blocks(blocks)

    def _warn(self, *warnings: Message) -> None:
        self.warnings += [each for each in warnings if each not in self.warnings]


def sigmas_of(blocks: Floats | None) -> Floats | None:
    """Of a quantity with one component."""
    return None if blocks is None else np.sqrt(blocks[:, 0, 0].clip(0))
