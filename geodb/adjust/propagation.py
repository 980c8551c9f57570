"""The covariance at each mark that a solution's influences cause."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from geodb.adjust.error_model import Borrowed, ErrorModel, Influence, Matrix, diagonal
from geodb.adjust.fields import MOST_CELLS, Field, batches, joined_fields, pivoted_root
from geodb.adjust.tracing import Traced
from geodb.arrays import Floats, Integers
from geodb.threads import computed_ahead

FEWEST_ROWS_ALONE = 10_000  # a column so tall goes faster by itself, because it then stays in the processor's cache

_Share = tuple[dict[str, Floats], Floats]  # of some columns: in each quantity's blocks, and in each site's variance


def blocks_of(errors: Floats, width: int) -> Floats:
    """The width × width covariance of each mark, from columns of independent errors."""
    by_mark = errors.reshape(len(errors) // width, width, errors.shape[1])
    return np.asarray(np.einsum("mic,mjc->mij", by_mark, by_mark))


def own_blocks(model: ErrorModel, quantity: str, by_weights: Floats) -> Floats:
    """From the solution's own observations. `by_weights` are the quantity's a priori blocks, from Q."""
    blocks, readout = by_weights.copy(), model.quantities[quantity]
    for pull in model.in_weights:
        for batch in batches(pull.shape[1], model.system.size):
            blocks -= blocks_of(readout @ model.system.solve(pull[:, batch].toarray()), model.width(quantity))
    return model.sigma_factor**2 * blocks


def shared_blocks(model: ErrorModel, quantity: str, traced: Traced) -> Floats:
    """From all its influences. `traced` are its borrowed values, and gets the notes on how exact this is."""
    width, borrowing = model.width(quantity), model.borrowing
    blocks = np.zeros((len(model.vertex_ids), width, width))
    by_name: dict[str, list[tuple[Field, Influence]]] = defaultdict(list)
    for each in model.influences:
        if not isinstance(each.source, Borrowed):
            by_name[each.source.name].append((each.source, each))
    for own in by_name.values():
        blocks += _of_field(model, quantity, own, traced)
    if borrowing:
        blocks += of_columns(model, quantity, borrowing, pivoted_root(traced.absorb_all().covariance)[0])
    return blocks


def of_columns(model: ErrorModel, quantity: str, influence: Influence, errors: Floats) -> Floats:
    width = model.width(quantity)
    blocks = np.zeros((len(model.vertex_ids), width, width))
    for batch in batches(errors.shape[1], model.system.size):
        blocks += blocks_of(model.respond(quantity, [(influence, errors[:, batch])]), width)
    return blocks


def _of_field(model: ErrorModel, quantity: str, own: list[tuple[Field, Influence]], traced: Traced) -> Floats:
    """One field acts on the solution, and through its ancestors on what it borrows."""
    reach = _Reach(model, own, traced.fields.pop(own[0][0].name, []))
    traced.is_approximate |= not reach.sites.is_exact(reach.acting, model.system.size)
    if reach.inherited or len(own) > 1:
        return reach.blocks([quantity])[quantity]
    known = own[0][1].known_blocks
    if quantity not in known:
        known |= reach.blocks(model.read_together if quantity in model.read_together else [quantity])
    return known[quantity]


@dataclass
class _Reach:
    """The sites of one field that bear on a solution: its own, then those that it inherits."""

    model: ErrorModel
    own: list[tuple[Field, Influence]]
    inherited: list[tuple[Field, Floats]]

    def __post_init__(self) -> None:
        parts = [sites for sites, _ in (*self.own, *self.inherited)]
        self.sites, self._cuts = joined_fields(parts), np.cumsum([len(each) for each in parts])[:-1]
        self.acting = np.concatenate(
            [each.acting for _, each in self.own] + [np.ones(len(each), bool) for each, _ in self.inherited]
        )

    def blocks(self, quantities: Sequence[str]) -> dict[str, Floats]:
        in_batches = self.sites.columns(self.acting, self.model.system.size)
        # Positions are factored by supernodes, which solve a batch for little more than one column.
        is_scalar = all(self.model.width(name) == 1 for name in quantities)
        if self.model.system.size >= FEWEST_ROWS_ALONE and is_scalar and not self.inherited:
            shares = computed_ahead(partial(self._one_by_one, quantities), in_batches)
        else:
            shares = map(partial(self._share_of, quantities), in_batches)
        blocks, explained = self._total(quantities, shares)
        unexplained = np.split((1 - explained).clip(0) * ~self.acting, self._cuts)
        for (_, influence), rest in zip(self.own, unexplained, strict=False):
            for name in influence.direct.keys() & quantities:
                blocks[name] += _of_lone_sites(influence.direct[name], rest, self.model.width(name))
        return blocks

    def _share_of(self, quantities: Sequence[str], columns: Floats) -> _Share:
        model, values = self.model, np.split(columns, self._cuts)
        errors = [(influence, each) for (_, influence), each in zip(self.own, values, strict=False)]
        if self.inherited and model.borrowing:
            parts = zip(self.inherited, values[len(self.own) :], strict=True)
            errors.append((model.borrowing, np.asarray(sum(each @ part for (_, each), part in parts))))
        responses = zip(quantities, model.responses(quantities, errors), strict=True)
        blocks = {name: blocks_of(each, model.width(name)) for name, each in responses}
        return blocks, np.einsum("ij,ij->i", columns, columns)

    def _one_by_one(self, quantities: Sequence[str], columns: Floats) -> _Share:
        shares = (self._share_of(quantities, np.ascontiguousarray(each)[:, None]) for each in columns.T)
        return self._total(quantities, shares)

    def _total(self, quantities: Sequence[str], shares: Iterable[_Share]) -> _Share:
        model, explained = self.model, np.zeros(len(self.sites))
        blocks = {name: np.zeros((len(model.vertex_ids), model.width(name), model.width(name))) for name in quantities}
        for more_blocks, more_explained in shares:
            explained += more_explained
            for name in quantities:
                blocks[name] += more_blocks[name]
        return blocks, explained


def _of_lone_sites(direct: Matrix, variances: Floats, width: int) -> Floats:
    """A site that does not reach the unknowns touches only its own mark."""
    errors = direct @ np.sqrt(variances)
    return blocks_of(errors[:, None], width)


def bounding_blocks(
    model: ErrorModel, quantity: str, influence: Influence, sigmas: Floats, components: Integers
) -> Floats:
    """For a source of which only the sigmas are known: each of its values errs the way that does most harm."""
    width = model.width(quantity)
    if model.averages and len(sigmas) * model.system.size > 5 * MOST_CELLS:
        return of_columns(model, quantity, influence, sigmas[:, None] * (components[:, None] == np.arange(3)))
    bounds, errors = np.zeros(len(model.vertex_ids) * width), diagonal(sigmas).tocsc()
    for batch in batches(len(sigmas), model.system.size):
        bounds += np.abs(model.respond(quantity, [(influence, errors[:, batch].toarray())])).sum(axis=1)
    return np.asarray(bounds.reshape(-1, width, 1) ** 2 * np.eye(width))


def covering_blocks(cases: Floats) -> Floats:
    """For each mark, the block of its largest case, widened in the directions where another case is larger."""
    largest = np.argmax(np.trace(cases, axis1=2, axis2=3), axis=0)
    covering = np.asarray(cases[largest, np.arange(cases.shape[1])])
    if len(cases) > 1 and cases.shape[2] > 1:
        for case in cases:
            excess, axes = np.linalg.eigh(np.nan_to_num(case - covering))
            covering = covering + (axes * excess.clip(0)[:, None, :]) @ axes.transpose(0, 2, 1)
    return covering


def bound_of_sum(first: Floats, second: Floats) -> Floats:
    """At least the covariance of two errors together, however they are correlated."""
    sizes = [np.sqrt(np.trace(each, axis1=1, axis2=2).clip(1e-30))[:, None, None] for each in (first, second)]
    return np.asarray((sizes[0] + sizes[1]) * (first / sizes[0] + second / sizes[1]))
