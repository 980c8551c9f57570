"""Antenna heights from a side file, which bring RTKLIB's vectors from the antennas down to the marks."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass

import numpy as np

from geodb.errors import FileError
from geodb.formats.options import ReadOptions
from geodb.formats.tables import fields
from geodb.formats.tables.fields import METERS, Field
from geodb.formats.tables.reader import columns_present, read_table
from geodb.formats.tables.table import Table
from geodb.geodesy.coordinates import DIFFERENCES, ecef_to_geodetic, enu_to_ecef
from geodb.messages import Message

HEIGHT_LABELS = (
    "antenna_height ant_height antenna_h altura_de_antena altura_de_la_antena altura_antena altura_da_antena"
)
FIELDS = [
    Field("station", "code", f"{fields.VERTEX_LABELS} site sitio", required=True),
    Field("antenna_height_m", "number", HEIGHT_LABELS, True, METERS, "m"),
    fields.DATE,
]
LOWEST_M, HIGHEST_M = -1, 30  # under a ceiling mark, and on a tower
TALLEST_POLE_M = 5
SAME_HEIGHT_M = 0.00051
SET_UP_TIME = np.timedelta64(30, "m")  # how long before the first epoch a height may be noted
SLANT = re.compile(r"(?i)slant|slope|inclinad")
SLOPING_GROUND = re.compile(r"(?i)(terreno|suelo|solo|piso|ladera)( \w+)? inclinad|\b(on (a|the)( \w+)?|steep) slope")


@dataclass(frozen=True)
class _Height:
    station: str
    height_m: float
    file: str
    line: int


Listed = Mapping[str, list[tuple[np.datetime64, _Height]]]  # by station in lower case, each with its date or NaT


def is_antenna_heights(data: bytes, file: str, options: ReadOptions, of_baselines: Sequence[Field]) -> bool:
    """Also if it names stations and nothing of a baseline, so that its refusal asks for the right column."""
    present = columns_present(data, file, [*of_baselines, *FIELDS[:2]], options)
    return bool(present & {"station", "antenna_height_m"}) and not present & {"from", "to", *DIFFERENCES}


def read_antenna_heights(data: bytes, file: str, options: ReadOptions) -> Table:
    """Vertical, from the mark to the antenna's reference point."""
    table = read_table(data, file, FIELDS, options)
    if SLANT.search(header := table.headers["antenna_height_m"]):
        raise FileError.single(file, Message("gnss-file.slant-column", column=header))
    table.refuse_outside("antenna_height_m", LOWEST_M, HIGHEST_M, Message("table.is-it-meters"))
    table.warn(table["antenna_height_m"] > TALLEST_POLE_M, Message("gnss-file.tall-antenna", most_m=TALLEST_POLE_M))
    for header in table.cells.keys() - table.headers.values():
        slant = [bool(SLANT.search(SLOPING_GROUND.sub("", cell))) for cell in table.cells[header]]
        table.refuse(np.array(slant), "antenna_height_m", Message("gnss-file.slant-height"))
    table.row_kind = "station"
    return table.finish()


def bring_to_marks(solutions: Sequence[Table], side_files: Sequence[Table], codes: Mapping[str, str]) -> None:
    """A height that RTKLIB's header shows is never applied again. A side file may use either name of a renamed end."""
    if side_files and not solutions:
        raise FileError.single(side_files[0].file, Message("gnss-file.heights-alone"))
    listed: dict[str, list[tuple[np.datetime64, _Height]]] = {}
    meant = {theirs.lower(): ours.lower() for theirs, ours in codes.items()}
    for side in side_files:
        rows = zip(side["station"], side["antenna_height_m"].tolist(), side.lines.tolist(), side["date"], strict=True)
        for station, height_m, line, date in rows:
            key = meant.get(station.lower(), station.lower())
            listed.setdefault(key, []).append((date, _Height(station, height_m, side.file, line)))
    for table in solutions:
        keys = [meant.get(code.lower(), code.lower()) for code in table.parts["places"]["code"]]
        _settle(table, [_height_in_session(table, listed, key) for key in keys], bool(side_files))
        _remark_on_phase_centers(table)


def _height_in_session(table: Table, listed: Listed, key: str) -> _Height | None:
    """A time within the session comes first, then one just before it, its day, and a row with no date."""
    first, last = table.parts["ends"]["first"][0], table.parts["ends"]["last"][0]
    rows = listed.get(key, [])
    first_day, last_day = first.astype("datetime64[D]"), last.astype("datetime64[D]")
    of_day = [(date, each) for date, each in rows if first_day <= date.astype("datetime64[D]") <= last_day]
    timed = [(date, each) for date, each in rows if not np.isnat(date) and date != date.astype("datetime64[D]")]
    within = [each for date, each in timed if first <= date <= last]
    just_before = [each for date, each in timed if first - SET_UP_TIME <= date < first]
    of_other_times = [each for date, each in of_day if (date, each) in timed]
    of_whole_day = [each for _, each in of_day if each not in of_other_times]
    undated = [each for date, each in rows if np.isnat(date)]
    # A row of another time may be this set-up's, by a local clock, so it must agree with any general row.
    found = within or just_before or (of_whole_day or undated) + of_other_times
    for other in found[1:]:
        if abs(other.height_m - found[0].height_m) > SAME_HEIGHT_M:
            cause = Message(
                "gnss-file.two-heights",
                station=other.station,
                solution=table.file,
                other_file=found[0].file,
                other_line=found[0].line,
                first=str(first),
                last=str(last),
            )
            raise FileError.single(other.file, cause, other.line)
    if of_other_times and not (within or just_before or of_whole_day or undated):
        table.warnings.append(
            Message(
                "gnss-file.height-of-another-time",
                station=found[0].station,
                file=found[0].file,
                line=found[0].line,
                first=str(first),
                last=str(last),
            )
        )
    return found[0] if found else None


def _settle(table: Table, heights: list[_Height | None], has_side_file: bool) -> None:
    codes, shown_m = table.parts["places"]["code"].tolist(), table.parts["ends"]["antenna_height_m"]
    applied = np.nan_to_num(shown_m) != 0
    for height, by_rtklib_m in zip(heights, np.nan_to_num(shown_m).tolist(), strict=True):
        if height and by_rtklib_m:
            _check_against_header(table, height, by_rtklib_m)
    unknown = [code for code, height, done in zip(codes, heights, applied, strict=True) if not (height or done)]
    to_apply = {end: height for end, height in enumerate(heights) if height and not applied[end]}
    if unknown and has_side_file and (to_apply or len(unknown) == 2):
        day = str(table.parts["ends"]["first"][0].astype("datetime64[D]"))
        if to_apply:  # the two heights largely cancel, so one alone makes the vector worse
            raise FileError.single(table.file, Message("gnss-file.one-height-missing", station=unknown[0], day=day))
        table.warnings.append(Message("gnss-file.heights-not-listed", stations=unknown, day=day))
    if unknown:
        table.warnings.append(
            Message("gnss-file.no-antenna-heights", stations=unknown, is_zero=not np.isnan(shown_m).all())
        )
    if to_apply:
        _lower(table, to_apply)
    if any(height.height_m and np.isnan(shown_m[end]) for end, height in to_apply.items()):
        table.warnings.append(Message("gnss-file.options-not-shown"))


def _check_against_header(table: Table, height: _Height, shown_m: float) -> None:
    if abs(height.height_m - shown_m) > SAME_HEIGHT_M:
        cause = Message(
            "gnss-file.heights-disagree",
            station=height.station,
            height_m=height.height_m,
            solution=table.file,
            shown_m=shown_m,
        )
        raise FileError.single(height.file, cause, height.line)
    table.notes.append(Message("gnss-file.height-already-applied", station=height.station, height_m=shown_m))


def _lower(table: Table, heights: Mapping[int, _Height]) -> None:
    """Each end goes down its own normal. End 0 is the base, whose given position is taken as its mark's."""
    xyz_m = table.parts["places"]["xyz_m"]
    vector_m = table.stacked(*DIFFERENCES)[0]
    for end, height in heights.items():
        up_m = enu_to_ecef(np.array([0, 0, height.height_m]), *ecef_to_geodetic(xyz_m[end])[:2])
        vector_m = vector_m + (-up_m if end else up_m)
        table.notes.append(
            Message(
                "gnss-file.height-applied",
                station=height.station,
                height_m=height.height_m,
                file=height.file,
                line=height.line,
            )
        )
    table.columns |= dict(zip(DIFFERENCES, vector_m[:, None], strict=True))
    xyz_m[1] = xyz_m[0] + vector_m
    table.borrowed["antenna_heights"] = [asdict(each) for each in heights.values()]


def _remark_on_phase_centers(table: Table) -> None:
    """RTKLIB leaves an antenna's type blank where it found no calibration. Two of one model then still cancel."""
    calibrated = table.parts["ends"]["calibrated"]
    if not calibrated.any():
        table.notes.append(Message("gnss-file.no-phase-centers"))
    elif not calibrated.all():
        station = table.parts["places"]["code"][~calibrated][0]
        table.warnings.append(Message("gnss-file.one-phase-center", station=station))
