"""The words for a height that moves: its rate, its drift, and its course through time."""

from collections.abc import Callable

from geodb.report.height_chart import height_chart
from geodb.report.numbers import SIGMAS_IN_95_PERCENT, figure
from geodb.report.sheet import Banner, Fact, Motion, joined, section
from geodb.services.documents.datasheet_records import Datasheet, Height
from geodb.services.documents.public_notices import ADVICE

Say = Callable[[str], str]


def rate_source(source: str | None, say: Say) -> str:
    words = {
        "estimated": say("estimated"),
        "interpolated": say("interpolated from its neighbors"),
        "control": say("given as control"),
        "model": say("from a model"),
        "grid": say("from the grid of rates"),
    }
    return words.get(source or "", "")


def rate_fact(height: Height, reference: str, say: Say) -> Fact:
    rate = height.rate
    if not rate:
        return Fact(say("Rate"), "")
    if rate.source == "control" and not rate.rate_m_yr and not rate.sigma_m_yr:
        return Fact(say("Rate"), say("Taken as stable, not measured"))
    is_noise = rate.sigma_m_yr and abs(rate.rate_m_yr) <= SIGMAS_IN_95_PERCENT * rate.sigma_m_yr
    remarks = joined(rate_source(rate.source, say), is_noise and say("not different from zero"))
    value = _signed(rate.rate_m_yr, rate.sigma_m_yr, 1, say("mm/yr"))
    return Fact(say("Rate"), f"{joined(value, rate.sigma_m_yr and reference)}; {remarks}")


def drift_banners(data: Datasheet, say: Say) -> list[Banner]:
    """The public gets no figure, since a drift may come from a grid that is no official value."""
    if data.drift_verdict == "unsized step":
        return [Banner("doubtful", say("This mark has moved by an unknown amount."), say(ADVICE))]
    if data.drift_verdict != "drifted":
        return []
    title = say("This height has probably drifted.")
    if not data.staff or not (drift := data.staff.drift):
        return [Banner("doubtful", title, say(ADVICE))]
    text = say("By {drift} up to today. It is beyond {tolerance} mm with a probability of {probability}.").format(
        drift=_signed(drift["drift_m"], drift["drift_sigma_m"], 0, "mm"),
        tolerance=f"{drift['tolerance_m'] * 1000:g}",
        probability=">99%" if drift["probability"] > 0.99 else f"{drift['probability']:.0%}",
    )
    return [Banner("doubtful", title, text)]


def motion(data: Datasheet, say: Say) -> Motion | None:
    course, drift = data.course, data.staff and data.staff.drift
    if not course:
        return None
    now = next((each for each in course.curve if each.epoch == course.today), None)
    facts = []
    if now:
        sigma = now.sigma_m and f" ± {figure(max(now.sigma_m, 0.001), 3)} m (1σ)"
        facts.append(Fact(say("Predicted for today"), figure(now.height_m, 3) + (sigma or " m")))
    if drift and drift["drift_m"] is not None:
        if drift["rate_m_yr"] is not None and data.height and not data.height.rate:
            rate = _signed(drift["rate_m_yr"], drift["rate_sigma_m_yr"], 1, say("mm/yr"))
            facts.append(Fact(say("Rate"), f"{rate}, {rate_source(drift['rate_source'], say)}"))
        since = drift["since_epoch"] and say("beyond tolerance since {epoch}").format(
            epoch=f"{drift['since_epoch']:.1f}"
        )
        facts.append(Fact(say("Change"), joined(_signed(drift["drift_m"], drift["drift_sigma_m"], 0, "mm"), since)))
    key = joined(
        say("The red dot is the official height."),
        course.earlier and say("Rings are earlier official heights."),
        course.curve and say("The line is a prediction, not an official value."),
        any(each.sigma_m for each in course.curve) and say("The band is its 95% interval."),
        course.leveled and say("The bar shows when the mark was leveled."),
        by=" ",
    )
    return Motion(section(say("Height against time"), facts, key), height_chart(course, say("today")))


def _signed(value_m: float, sigma_m: float | None, decimals: int, unit: str) -> str:
    """In thousandths."""
    value = figure(value_m, decimals, 1000)
    value = f"+{value}" if value_m > 0 and value.strip("0.") else value
    if not sigma_m:
        return f"{value} {unit}"
    return f"{value} ± {figure(max(sigma_m, 10.0 ** -(decimals + 3)), decimals, 1000)} {unit} (1σ)"
