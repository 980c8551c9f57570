"""The tables, as Alembic compares them with a database. Their comments and triggers are in `db/`."""

from geodb.store.models import (
    adoption,
    gravity,
    horizontal,
    identity,
    jobs,
    leveling,
    marks,
    motion,
    observations,
    places,
    rate_grids,
    register,
    search,
    solutions,
    upkeep,
    vertical,
    vertices,
)
from geodb.store.models.base import metadata

__all__ = [
    "adoption",
    "gravity",
    "horizontal",
    "identity",
    "jobs",
    "leveling",
    "marks",
    "metadata",
    "motion",
    "observations",
    "places",
    "rate_grids",
    "register",
    "search",
    "solutions",
    "upkeep",
    "vertical",
    "vertices",
]
