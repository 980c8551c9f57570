"""The layers of the project, from the top down. Colors are told apart with any color vision."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import cycle, pairwise

from geodb.qgis.motion_rules import drift_rules, rate_rules
from geodb.qgis.symbols import Label, Stroke, arrow, line, marker, outline, rgba

INK, GRAY, BLUE, GREEN, ORANGE, RED, PURPLE = (
    "#222222",
    "#999999",
    "#0072b2",
    "#009e73",
    "#e69f00",
    "#d5301e",
    "#aa3377",
)
DIVERGING = ("#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b")
USUAL_ORDERS = [
    ("1-I", "#08306b", 1.0),
    ("1-II", "#2171b5", 0.8),
    ("2-I", "#238b45", 0.6),
    ("2-II", "#74c476", 0.5),
    ("3", "#8c6d31", 0.35),
]
OWN_ORDER_COLORS = ("#6a3d9a", "#cc79a7", "#17becf", "#b8860b")
GONE = "(status = 'destroyed' OR replaced_by IS NOT NULL)"
SLOPING = "('zenith_angle', 'vertical_angle', 'slope_distance')"
Rules = Sequence[tuple[str, str, Sequence[Stroke]]]


@dataclass(frozen=True)
class Layer:
    group: str
    title: str
    view: str
    key: str
    shape: str | None  # None for a plain table
    rules: Rules
    label: Label | None = None
    visible: bool = True
    on_top: str | None = None  # a condition on the features that are drawn over the others


def _graduated(column: str, limits: Sequence[float], unit: str, size: float) -> Rules:
    spans = [(f"< {limits[0]}", f"{column} < {limits[0]}")]
    spans += [(f"{low} … {high}", f"{column} >= {low} AND {column} < {high}") for low, high in pairwise(limits)]
    spans += [(f"≥ {limits[-1]}", f"{column} >= {limits[-1]}")]
    return [
        (f"{legend.replace('-', '−')} {unit}", condition, [marker("circle", color, size, "#555555")])
        for (legend, condition), color in zip(spans, DIVERGING, strict=True)
    ]


def _vertex_rules(say: Callable[[str], str]) -> Rules:
    shrunk = "{} * clamp(0.4, 1.9 - 0.2 * log10(@map_scale), 1)"  # a nation's marks would cover its map
    kinds = [
        ("benchmark", "Benchmark", "circle", BLUE, 2.6),
        ("horizontal station", "Horizontal station", "equilateral_triangle", GREEN, 3.8),
        ("gravity", "Gravity station", "diamond", PURPLE, 3.0),
        ("mark", "Other mark", "circle", GRAY, 2.2),
    ]
    standing = "status IN ('active', 'damaged')"
    return [
        (say("With a notice"), "notice IS NOT NULL", [marker("square", "#fdf4e1", 5, ORANGE, size=shrunk.format(5))]),
        (
            say("With an adopted value"),
            f"'adopted' IN (height_source, position_source, gravity_source) AND NOT {GONE}",
            [marker("circle", "#ffffff", 4.2, INK, size=shrunk.format(4.2))],
        ),
        *(
            (
                say(title),
                f"kind IN ({', '.join(map(repr, kind.split()))}) AND {standing}",
                [marker(shape, color, size, size=shrunk.format(size))],
            )
            for kind, title, shape, color, size in kinds
        ),
        (say("Damaged"), "status = 'damaged'", [marker("line", ORANGE, 4.4, ORANGE, angle="45")]),
        (say("Not found"), "status = 'not_found'", [marker("circle", "#ffffff", 2.4, INK)]),
        (say("Destroyed"), "status = 'destroyed'", [marker("cross2", RED, 2.6, RED)]),
    ]


def _vertex_label(say: Callable[[str], str]) -> Label:
    """A mark that is gone is struck out, shows no height, and takes only the room that is left below it."""
    adopted = f"if(height_source = 'adopted', {_literal(' (' + say('adopted') + ')')}, '')"
    height = f"'\\n' || replace(format_number(height_m, 3, 'en'), ',', '') || ' m' || {adopted}"
    shows_height = f"@map_scale < 150000 AND height_m IS NOT NULL AND NOT {GONE}"
    return Label(
        f"if(kind = 'station', '', code) || if({shows_height}, {height}, '')",
        INK,
        1_000_000,
        7,
        computed={
            "Show": "replaced_by IS NULL OR @map_scale < 5000",
            "Strikeout": GONE,
            "Color": f"if({GONE}, '{rgba(RED)}', '{rgba(INK)}')",
            "Priority": f"if({GONE}, 1, 7)",
            "LabelDistance": f"if({GONE}, 3, 1.8)",
            "PredefinedPositionOrder": f"if({GONE}, 'BL,B', 'TR,TL,BR,R,L,TSR,BSR')",
        },
    )


def _order_rules(say: Callable[[str], str], order_names: Mapping[str, str]) -> Rules:
    drawn = {code: (f"{say('Order')} {code}", line(color, width)) for code, color, width in USUAL_ORDERS}
    own = [code for code in order_names if code not in drawn]
    for code, color in zip(own, cycle(OWN_ORDER_COLORS)):
        name = order_names[code]
        drawn[code] = (f"{say('Order')} {code}" if name == code else f"{name} ({code})", line(color, 0.7))
    others = f"coalesce(order_code, '') NOT IN ({', '.join(map(_literal, drawn))}) AND NOT excluded"
    return [
        *((title, f"order_code = {_literal(code)} AND NOT excluded", [each]) for code, (title, each) in drawn.items()),
        (say("Other or no order"), others, [line("#555555", 0.5)]),
    ]


def _literal(text: str) -> str:
    return "'" + text.replace("\\", "\\\\").replace("'", "''") + "'"


def layers(say: Callable[[str], str], order_names: Mapping[str, str] | None = None) -> list[Layer]:
    """`order_names` are those of the register's leveling orders, by code."""
    register, quality, results, observations = map(say, ["Register", "Quality", "Results", "Observations"])
    size = "relative_size * clamp(2, 40 - 5.5 * log10(@map_scale), 14)"
    ellipse = Stroke(
        "EllipseMarker",
        {
            "symbol_name": "circle",
            "symbol_width": 3,
            "symbol_height": 5,
            "color": rgba(PURPLE, 35),
            "outline_color": rgba(PURPLE),
            "outline_width": 0.3,
        },
        {"height": size, "width": f"{size} * semiminor_m / semimajor_m", "angle": "azimuth_deg"},
    )
    at_a_point = Stroke("MarkerLine", {"placement": "firstvertex", "rotate": 0}, inner=[marker("circle", RED, 1.6)])
    mm = "round({} * 1000, 1) || ' mm'"
    return [
        Layer(
            register,
            say("Vertices"),
            "vertex_catalog",
            "vertex_id",
            "Point",
            _vertex_rules(say),
            _vertex_label(say),
            on_top=f"NOT {GONE}",
        ),
        Layer(
            register,
            say("Visits"),
            "vertex_visit",
            "visit_id",
            "Point",
            [("", "TRUE", [marker("star", ORANGE, 5.5, INK)])],
            visible=False,
        ),
        Layer(register, say("Photos and sketches"), "vertex_attachment", "attachment_id", None, []),
        Layer(
            register,
            say("RGNA stations"),
            "station",
            "id",
            "Point",
            [
                (say("Velocity: 1 mm is 2 mm a year"), "ve_m_yr IS NOT NULL", [arrow("ve_m_yr", "vn_m_yr", 500, INK)]),
                (say("Continuous station"), "TRUE", [marker("square", INK, 2.6)]),
            ],
            Label("code", INK, 100_000_000, 9, 2.2),
        ),
        Layer(
            quality,
            say("Flagged and excluded observations"),
            "suspect",
            "id",
            "LineString",
            [
                (say("Flagged"), "state = 'flagged'", [line(RED, 1.0), at_a_point]),
                (say("Excluded"), "state = 'excluded'", [line(ORANGE, 0.7, "dash")]),
            ],
            Label("coalesce('w ' || round(w, 1), reason)", RED, 2_000_000, 8, 1),
        ),
        Layer(
            quality,
            say("Loops"),
            "loop_check",
            "id",
            "LineString",
            [
                (say("Within tolerance"), "passed", [line(GREEN, 1.6, alpha=45)]),
                (say("Beyond tolerance"), "NOT passed", [line(RED, 2.8, alpha=130)]),
            ],
            Label(
                ("if(passed, NULL, round(misclosure_mm, 1) || ' / ' || round(tolerance_mm, 1) || ' mm')"),
                RED,
                5_000_000,
                6,
            ),
        ),
        Layer(
            quality,
            say("Other findings"),
            "finding",
            "id",
            "LineString",
            [
                (say("Nothing checks it"), "kind = 'unchecked'", [line(ORANGE, 2.0, alpha=110)]),
                (
                    say("To look at"),
                    ("kind NOT IN ('unchecked', 'no control')"),
                    [
                        line(RED, 2.0, alpha=110),
                        Stroke("MarkerLine", {"placement": "firstvertex"}, inner=[marker("circle", "#f6c9c4", 5, RED)]),
                    ],
                ),
            ],
            visible=False,
        ),
        Layer(
            results,
            say("Error ellipses"),
            "error_ellipse",
            "id",
            "Point",
            [(say("One sigma, to the largest of its network"), "TRUE", [ellipse])],
            Label(mm.format("semimajor_m"), PURPLE, 1_000_000, 3, 7),
        ),
        Layer(
            results,
            say("Shifts between versions"),
            "version_shift",
            "id",
            "Point",
            [
                *_graduated("up_m * 1000", [-50, -10, -2, 2, 10, 50], say("mm up"), 5),
                (
                    say("Horizontal: 1 mm is 2 mm"),
                    ("east_m ^ 2 + north_m ^ 2 > 1e-6"),
                    [arrow("east_m", "north_m", 500, PURPLE)],
                ),
            ],
            Label(mm.format("up_m"), BLUE, 500_000, 3, 3),
            visible=False,
        ),
        Layer(
            results,
            say("Releveling plan"),
            "height_drift",
            "vertex_id",
            "Point",
            drift_rules(say),
            Label("if(verdict = 'drifted', round(drift_m * 1000) || ' mm', NULL)", RED, 200_000, 4, 3.4),
            visible=False,
        ),
        Layer(
            results,
            say("Rates of height"),
            "height_rate",
            "id",
            "Point",
            rate_rules(say),
            Label(
                f"if(is_significant, round(rate_m_yr * 1000, 1) || ' {say('mm/yr')}', NULL)", "#555555", 100_000, 3, 3.2
            ),
            on_top="abs(rate_m_yr)",
        ),
        Layer(
            results,
            say("Bouguer anomalies"),
            "gravity_anomaly",
            "point_id",
            "Point",
            _graduated("bouguer_mgal", [-150, -60, -15, 15, 60, 150], "mGal", 4.5),
            Label(("round(bouguer_mgal, 1)"), GRAY, 200_000, 2, 3),
            visible=False,
        ),
        Layer(
            observations,
            say("Leveling lines"),
            "leveling_run",
            "observation_id",
            "LineString",
            _order_rules(say, order_names or {}),
        ),
        Layer(
            observations,
            say("Names of leveling lines"),
            "leveling_route",
            "id",
            "MultiLineString",
            [("", "TRUE", [line(GRAY, 0, "no")])],
            Label("line", "#555555", 500_000, 2, 0.8),
        ),
        Layer(
            observations,
            say("GNSS baselines"),
            "baseline",
            "observation_id",
            "LineString",
            [("", "NOT excluded", [line("#b5b5d6", 0.25)])],
        ),
        Layer(
            observations,
            say("Angles and distances"),
            "classical_observation",
            "observation_id",
            "LineString",
            [
                (
                    say("Zenith angle or slope distance"),
                    f"kind IN {SLOPING} AND NOT excluded",
                    [line(GREEN, 0.3, "dash")],
                ),
                (say("Other observation"), f"kind NOT IN {SLOPING} AND NOT excluded", [line(GRAY, 0.2)]),
            ],
        ),
        Layer(
            observations,
            say("Deflections of the vertical"),
            "plumb_line",
            "observation_id",
            "Point",
            [
                (
                    say("1 mm is 1″"),
                    "xi_arcsec IS NOT NULL AND NOT excluded",
                    [arrow("eta_arcsec", "xi_arcsec", 1, BLUE)],
                )
            ],
            visible=False,
        ),
        Layer(
            say("Places"),
            say("Areas"),
            "area",
            "area_id",
            "MultiPolygon",
            [
                (say("State"), "level = 'state'", [outline("#777777", 0.5)]),
                (say("Municipality"), "level <> 'state'", [outline("#aaaaaa", 0.25, "dash")]),
            ],
            Label("if(level = 'state' OR @map_scale < 1000000, name, NULL)", "#777777", 20_000_000, 1),
        ),
    ]
