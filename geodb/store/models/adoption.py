"""Values that an agency published before it had geodb."""

from sqlalchemy import Column, Integer, Text

from geodb.store.models.base import doubles, framed_position, labeled_height, positive, required, rule, within
from geodb.store.models.observations import observation_table
from geodb.store.models.solutions import result_table

SIGMAS = ("sigma_m", "sigma_e_m", "sigma_n_m", "sigma_u_m", "sigma_mgal")  # NULL is unknown

adopted_observation = observation_table(
    "adopted_observation",
    required("vertex_id", Integer, index=True),
    *labeled_height(),
    *framed_position(),
    *doubles("height_epoch", "gravity_mgal", *SIGMAS),
    *(Column(name, Text) for name in ("gravity_datum", "height_order", "source")),
    within("height_epoch", 1800, 2200),
    within("gravity_mgal", 975000, 984000),
    *(positive(sigma, 1000) for sigma in SIGMAS),
    rule("gravity_has_a_datum", "gravity_mgal IS NULL OR gravity_datum IS NOT NULL"),
    rule("an_ellipsoidal_height_has_a_place", "h_m IS NULL OR lat_deg IS NOT NULL"),
    rule("horizontal_sigmas_come_together", "(sigma_e_m IS NULL) = (sigma_n_m IS NULL)"),
)

# The values themselves are in the tables of heights, positions and gravity, with 'adopted' as their control.
adoption_result = result_table(
    "adoption_result",
    "vertex_id",
    *doubles("height_epoch"),
    *(Column(name, Text) for name in ("height_order", "height_from", "position_from", "gravity_from")),
)
