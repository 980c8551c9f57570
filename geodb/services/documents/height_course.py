"""A mark's height through time, for its datasheet."""

from geodb.services.documents import queries
from geodb.services.documents.datasheet_records import HeightCourse, PredictedHeight
from geodb.store.connection import Connection, Row, fetch_rows, fetch_value

SAMPLE_COUNT = 24
BESIDE_A_STEP_YR = 0.003


def height_course(connection: Connection, vertex: Row, drift: Row, *, public: bool) -> HeightCourse | None:
    """None where there is nothing to draw but the height. The public sees no rate but an official one."""
    epoch, today = vertex["height_epoch"], drift["at_epoch"]
    if epoch is None:
        return None
    earlier = [] if public else _earlier_heights(connection, vertex)
    has_rate = vertex["height_rate_m_yr"] is not None or (not public and drift["rate_m_yr"] is not None)
    if not has_rate and all(abs(each["epoch"] - epoch) < 1 for each in earlier):
        return None
    leveled = None if drift["first_epoch"] is None else (drift["first_epoch"], drift["last_epoch"])
    epochs = [epoch, today, *(leveled or ()), *(each["epoch"] for each in earlier)]
    margin_yr = max(0.5, 0.06 * (max(epochs) - min(epochs)))
    first, last = min(epochs) - margin_yr, max(epochs) + margin_yr
    return HeightCourse(
        span=(first, last),
        today=today,
        official=(epoch, vertex["height_m"]),
        earlier=[(each["epoch"], each["height_m"]) for each in earlier],
        leveled=leveled,
        curve=_curve(connection, vertex, first, last, today) if has_rate else [],
    )


def _earlier_heights(connection: Connection, vertex: Row) -> list[Row]:
    """Most marks were published once, which is far quicker to ask."""
    query = "SELECT cardinality(geodb._published_at(geodb._same_marks(%(vertex_id)s))) > 1"
    return (
        fetch_rows(connection, queries.EARLIER_OFFICIAL_HEIGHTS, vertex)
        if fetch_value(connection, query, vertex)
        else []
    )


def _curve(connection: Connection, vertex: Row, first: float, last: float, today: float) -> list[PredictedHeight]:
    evenly = [first + (last - first) * count / SAMPLE_COUNT for count in range(SAMPLE_COUNT + 1)]
    steps = [row["epoch"] for row in fetch_rows(connection, queries.STEPS_OF_MARK, vertex)]
    beside_steps = [each + side * BESIDE_A_STEP_YR for each in steps if first < each < last for side in (-1, 1)]
    epochs = list({*evenly, *beside_steps, today, vertex["height_epoch"]})
    rows = fetch_rows(connection, queries.HEIGHTS_AT_EPOCHS, [epochs, vertex["code"]])
    # Beyond a step of unknown size there is no sigma, and the line ends.
    return [PredictedHeight(**row) for row in [row for row in rows if row["sigma_m"] is not None] or rows]
