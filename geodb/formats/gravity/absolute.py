"""The project report of Micro-g's g software, for an FG5 or an A10, brought down to the mark."""

import math
import re
from dataclasses import dataclass

from geodb.errors import FileError
from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules
from geodb.formats.tables.gravity_heights import (
    GRADIENTS_MGAL_PER_M,
    HIGHEST_SENSOR_M,
    NORMAL_GRADIENT_SIGMA_MGAL_PER_M,
)
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import instrument_text
from geodb.geodesy.grs80 import FREE_AIR_GRADIENT_MGAL_PER_M
from geodb.messages import Message

TITLE = re.compile(r"^\W*Micro-g\b.*\bProcessing Report", re.IGNORECASE | re.MULTILINE)
NUMBER = r"([+-]?\d{1,15}(?:[.,]\d{1,15})?)"
MICROGALS = r"[^\sm\d]{1,3}Gal"  # the µ comes in many code pages, or as u
MGAL_PER_UGAL, M_PER_CM = 0.001, 0.01
NOMINAL_GRADIENTS_MGAL_PER_M = (0.3, 0.3086, 0.309)


@dataclass(frozen=True)
class _Report:
    """A label may stand again in a later section with another meaning, so its unit tells which is meant."""

    file: str
    text: str

    def line_of(self, found: re.Match[str]) -> int:
        return self.text.count("\n", 0, found.start()) + 1

    def find(self, label: str, value: str) -> re.Match[str] | None:
        return re.search(rf"^[ \t]*{label}:[ \t]*{value}[ \t]*$", self.text, re.IGNORECASE | re.MULTILINE)

    def number(self, label: str, unit: str) -> float | None:
        found = self.find(label, rf"{NUMBER}[ \t]*{unit}")
        return found and float(found[1].replace(",", "."))

    def required(self, label: str, unit: str, shown: str, shown_unit: str) -> float:
        if (value := self.number(label, unit)) is None:
            found = self.find(label, ".*")
            cause = Message("absolute.no-value", label=shown, unit=shown_unit)
            raise FileError.single(self.file, cause, found and self.line_of(found))
        return value


@dataclass(frozen=True, kw_only=True)
class _Transfer:
    """How the program moved gravity from its sensor to the height at which it reports it."""

    reported_m: float
    sensor_m: float
    gradient_mgal_per_m: float  # as applied, so negative
    gradient_sigma_mgal_per_m: float


def read_absolute(data: bytes, file: str, options: ReadOptions) -> Table:
    text = instrument_text(data, file, options.encoding)
    titles = list(TITLE.finditer(text))
    if not titles:
        raise FileError.single(file, Message("absolute.not-a-report"))
    if len(titles) > 1:
        raise FileError.single(file, Message("absolute.several-reports"), _Report(file, text).line_of(titles[1]))
    report = _Report(file, re.split(r"^Comments[ \t]*$", text, maxsplit=1, flags=re.MULTILINE)[0])
    reported_mgal = report.required("Gravity", MICROGALS, "Gravity", "µGal") * MGAL_PER_UGAL
    total_sigma_mgal = report.required("Total Uncertainty", MICROGALS, "Total Uncertainty", "µGal") * MGAL_PER_UGAL
    transfer = _transfer(report)
    gravity_mgal, sigma_mgal = _at_the_mark(reported_mgal, total_sigma_mgal, transfer)

    value = report.find("Gravity", ".*Gal")
    assert value
    record = {"line": report.line_of(value), "vertex": _station(report), "gravity_datum": None}
    table = Table.of_records(file, [record | {"gravity_mgal": gravity_mgal, "sigma_mgal": sigma_mgal}])
    column_rules.check_gravity(table)
    table.require_positive("sigma_mgal", 1000)
    table.notes.append(
        Message(
            "absolute.at-the-mark",
            station=table["vertex"][0],
            reported_mgal=reported_mgal,
            height_m=transfer.reported_m,
            gravity_mgal=gravity_mgal,
            sigma_mgal=sigma_mgal,
        )
    )
    table.warnings += _gradient_doubts(transfer)
    return table.finish()


def _station(report: _Report) -> str:
    for label in ("Name", "Site Code"):
        if (found := report.find(label, r"(\S.{0,199}?)")) and found[1].isprintable():
            return found[1]
    raise FileError.single(report.file, Message("absolute.no-station"))


def _transfer(report: _Report) -> _Transfer:
    reported_m = report.required("(?:Transfer|Datum) Height", "cm", "Transfer Height", "cm") * M_PER_CM
    sensor_cm = report.number("Actual Height", "cm")
    per_cm = MGAL_PER_UGAL / M_PER_CM
    gradient = report.required("Gradient", f"{MICROGALS}/cm", "Gradient", "µGal/cm") * per_cm
    stated = report.find("Gradient", rf".*\([ \t]*{NUMBER}[ \t]*{MICROGALS}/cm[ \t]*\)")
    sensor_m = reported_m if sensor_cm is None else sensor_cm * M_PER_CM
    is_credible = GRADIENTS_MGAL_PER_M[0] <= abs(gradient) <= GRADIENTS_MGAL_PER_M[1]
    if not (is_credible or (gradient == 0 and sensor_cm is not None)):
        raise FileError.single(report.file, Message("absolute.odd-gradient", gradient_ugal_per_cm=gradient / per_cm))
    if not all(0 <= each <= HIGHEST_SENSOR_M for each in (reported_m, sensor_m)):
        raise FileError.single(report.file, Message("absolute.odd-height", most_m=HIGHEST_SENSOR_M))
    return _Transfer(
        reported_m=reported_m,
        sensor_m=sensor_m,
        gradient_mgal_per_m=gradient,
        gradient_sigma_mgal_per_m=abs(float(stated[1].replace(",", "."))) * per_cm if stated else 0,
    )


def _at_the_mark(reported_mgal: float, total_sigma_mgal: float, transfer: _Transfer) -> tuple[float, float]:
    """The program's transfer is undone, in the value and in its sigma, and one from the sensor to the mark is made."""
    transferred_m = transfer.reported_m - transfer.sensor_m
    at_sensor_mgal = reported_mgal - transfer.gradient_mgal_per_m * transferred_m
    variance_at_sensor = max(total_sigma_mgal**2 - (transfer.gradient_sigma_mgal_per_m * transferred_m) ** 2, 0)
    gradient, gradient_sigma = abs(transfer.gradient_mgal_per_m), transfer.gradient_sigma_mgal_per_m
    if not gradient:
        gradient, gradient_sigma = FREE_AIR_GRADIENT_MGAL_PER_M, NORMAL_GRADIENT_SIGMA_MGAL_PER_M
    sigma_mgal = math.sqrt(variance_at_sensor + (gradient_sigma * transfer.sensor_m) ** 2)
    return round(at_sensor_mgal + gradient * transfer.sensor_m, 6), sigma_mgal


def _gradient_doubts(transfer: _Transfer) -> list[Message]:
    gradient = transfer.gradient_mgal_per_m
    if not gradient:
        return [Message("absolute.no-gradient", gradient_mgal_per_m=FREE_AIR_GRADIENT_MGAL_PER_M)]
    doubts = [Message("absolute.rising-gradient")] if gradient > 0 else []
    if round(abs(gradient), 4) in NOMINAL_GRADIENTS_MGAL_PER_M:
        error_ugal = NORMAL_GRADIENT_SIGMA_MGAL_PER_M * transfer.sensor_m / MGAL_PER_UGAL
        doubts.append(Message("absolute.nominal-gradient", gradient_mgal_per_m=abs(gradient), error_ugal=error_ugal))
    return doubts
