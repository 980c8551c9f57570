"""The covariance at each mark that a solution's influences cause."""

from collections import defaultdict

import numpy as np

from geodb.adjust.error_model import Borrowed, ErrorModel, Influence, Matrix, diagonal
from geodb.adjust.fields import MOST_CELLS, Field, batches, joined_fields, pivoted_root
from geodb.adjust.tracing import Traced
from geodb.arrays import Floats, Integers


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
    inherited, width = traced.fields.pop(own[0][0].name, []), model.width(quantity)
    parts = [sites for sites, _ in (*own, *inherited)]
    sites, cuts = joined_fields(parts), np.cumsum([len(each) for each in parts])[:-1]
    acting = np.concatenate([each.acting for _, each in own] + [np.ones(len(each), bool) for each, _ in inherited])
    traced.is_approximate |= not sites.is_exact(acting, model.system.size)
    blocks, unexplained = np.zeros((len(model.vertex_ids), width, width)), np.ones(len(sites))
    for columns in sites.columns(acting, model.system.size):
        values = np.split(columns, cuts)
        errors = [(influence, each) for (_, influence), each in zip(own, values, strict=False)]
        if inherited and model.borrowing:
            borrowed = sum(each @ part for (_, each), part in zip(inherited, values[len(own) :], strict=True))
            errors.append((model.borrowing, np.asarray(borrowed)))
        blocks += blocks_of(model.respond(quantity, errors), width)
        unexplained -= np.einsum("ij,ij->i", columns, columns)
    for (_, influence), rest in zip(own, np.split(unexplained.clip(0) * ~acting, cuts), strict=False):
        if quantity in influence.direct:
            blocks += _of_lone_sites(influence.direct[quantity], rest, width)
    return blocks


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


def bound_of_sum(first: Floats, second: Floats) -> Floats:
    """At least the covariance of two errors together, however they are correlated."""
    sizes = [np.sqrt(np.trace(each, axis1=1, axis2=2).clip(1e-30))[:, None, None] for each in (first, second)]
    return np.asarray((sizes[0] + sizes[1]) * (first / sizes[0] + second / sizes[1]))
