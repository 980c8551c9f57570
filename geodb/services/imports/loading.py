"""What a kind of import provides, and what it is given."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geodb.arrays import Array, Columns, Flags, Integers, as_objects, select_rows
from geodb.formats.options import ReadOptions
from geodb.formats.tables.coordinate_systems import FRAMES_OF_CRS
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.messages import Message, some
from geodb.services.imports import queries
from geodb.services.register.conventions import current_conventions
from geodb.services.register.networks import Network
from geodb.store import vertices
from geodb.store.bulk import read_columns, write_columns
from geodb.store.connection import Connection, fetch_pairs

MOST_SUGGESTIONS = 10
EXAMPLE_REASON = "geodb demo"
STATIC_DATUMS = {"NAD27": 1927, "PSAD56": 1956, "SAD69": 1969}  # their coordinates have no epoch but their name's
USUAL_LABELS = {"vertical_datum": ["NAVD88", "NAVD29", "local"], "gravity_datum": ["IGSN71"], "frame": []}
OTHER_LABELS = {
    "vertical_datum": (
        " UNION SELECT datum FROM geodb.datum_record UNION SELECT vertical_datum FROM geodb.gnss_height_observation"
    )
}


@dataclass
class Load:
    """One file on its way into the register."""

    connection: Connection
    table: Table
    network: Network | None
    import_id: int
    revision: int
    options: ReadOptions
    allow_repeats: bool
    new_vertex_count: int = 0
    assumed: dict[str, str] = field(default_factory=dict)

    def origin(self) -> dict[str, Any]:
        return {"revision": self.revision, "import_id": self.import_id, "file_line": self.table.lines}

    def write(self, stored_table: str, columns: Mapping[str, Any]) -> None:
        write_columns(self.connection, stored_table, self.origin() | dict(columns))

    def taken(self, *names: str) -> Columns:
        return {name: self.table[name] for name in names if name in self.table.headers}

    def vertex_ids(self, *names: str, expected_new: bool = False) -> list[Integers]:
        """Keys for columns of codes. An unknown code becomes an unlocated vertex."""
        codes = self.meant(np.column_stack([self.table[name] for name in names]).ravel())
        ids, created = vertices.find_or_create(self.connection, codes, self.revision)
        self.new_vertex_count += len(created)
        self._warn_of_the_example(ids)
        if not expected_new:
            named_again = vertices.codes_of(self.connection, vertices.forgotten(self.connection, ids))
            if unknown := list(dict.fromkeys(created + named_again)):
                self._warn_of_unknown(unknown)
        return list(ids.reshape(-1, len(names)).T)

    def meant(self, codes: Array) -> Array:
        """The file's names of points, as --code translates them."""
        if not self.options.codes:
            return codes
        meant = {theirs.lower(): ours for theirs, ours in self.options.codes.items()}
        if absent := meant.keys() - {code.lower() for code in codes.tolist() if code}:
            self.table.warnings.append(Message("import.codes-not-in-file", codes=some(sorted(absent))))
        return np.array([code and meant.get(code.lower(), code) for code in codes.tolist()], dtype=object)

    def place_unlocated(self, places: Columns, labels: Mapping[str, Any] | None = None) -> None:
        """A vertex that had no place on the map takes that of its first row."""
        query = "SELECT vertex_id FROM geodb.vertex WHERE lat_deg IS NULL"
        unlocated = read_columns(self.connection, query, {"vertex_id": "int4"})["vertex_id"]
        places = places | {"vertex_id": vertices.kept_ids(self.connection, places["vertex_id"])}
        first = np.unique(places["vertex_id"], return_index=True)[1]
        self.write(
            "vertex_record",
            select_rows(places, first[np.isin(places["vertex_id"][first], unlocated)]) | dict(labels or {}),
        )

    def labeled(self, name: str, rows: Flags) -> Array:
        """A column of labels on the rows that need them, from the conventions where the file is silent."""
        values = self.table[name].copy()
        if name == "frame":
            for frame, _, is_in_it in self._national_frames():
                values[is_in_it] = frame
        numeric = values.dtype.kind == "f"
        values[~rows] = np.nan if numeric else None
        if (silent := rows & ~self.table.given(name)).any():
            self.assumed[name] = current_conventions(self.connection)[name]
            values[silent] = float(self.assumed[name]) if numeric else self.assumed[name]
        return self._spelled_alike(name, values) if name in USUAL_LABELS and rows.any() else values

    def height_columns(self, also: Flags | None = None) -> Columns:
        has_height = self.table.given("height_m")
        return {
            "height_m": self.table["height_m"],
            "height_system": self.labeled("height_system", has_height),
            "vertical_datum": self.labeled("vertical_datum", has_height if also is None else has_height | also),
        }

    def position_columns(self, rows: Flags) -> Columns:
        for _, epoch, is_in_it in self._national_frames():
            self.table.fill("epoch", epoch, is_in_it)
        labels = {name: self.labeled(name, rows) for name in ("frame", "epoch")}
        if "epoch" in self.assumed:
            labels["epoch"] = self._epochs_by_frame(labels["epoch"], labels["frame"], rows)
        return {"lat_deg": self.table["lat"], "lon_deg": self.table["lon"], **self.taken("h_m"), **labels}

    def _national_frames(self) -> Iterator[tuple[str, float, Flags]]:
        """The ITRF, its usual epoch and the rows, for each label like MAGNA-SIRGAS 2018 that is not the register's.

        They are no aliases in the database, because a stored solution may have taken one for an unknown frame.
        """
        known = {_spelling(name): meant for name, meant in FRAMES_OF_CRS.items()}
        for label in set(self.table["frame"].tolist()):
            meant = known.get(_spelling(label)) if label else None
            if meant and _spelling(label) != _spelling(current_conventions(self.connection)["frame"]):
                yield *meant, self.table["frame"] == label

    def _epochs_by_frame(self, epochs: Array, frames: Array, rows: Flags) -> Array:
        """The usual epoch serves only the usual frame. A static datum has its own, and any other frame needs one."""
        usual = current_conventions(self.connection)["frame"]
        epochs, undated = epochs.copy(), rows & ~self.table.given("epoch")
        for frame, year in STATIC_DATUMS.items():
            static = undated & (frames == frame)
            epochs[static] = year
            undated &= ~static
        planar = self.table.given("x_m") & ~self.table.given("z_m") if "x_m" in self.table.filled else np.False_
        refusal = Message("import.needs-epoch", epoch=self.assumed["epoch"], frame=usual)
        self.table.refuse(undated & (frames != usual) & ~planar, "frame", refusal)
        self.table.finish()
        if not undated.any():
            del self.assumed["epoch"]
        return epochs

    def _warn_of_unknown(self, created: Sequence[str]) -> None:
        shown = created[:MOST_SUGGESTIONS]
        matches = vertices.near_matches(self.connection, shown, self.revision)
        codes = [
            Message("import.unknown-code", code=code, near=near) for code, near in zip(shown, matches, strict=True)
        ]
        self.table.warnings.append(Message("import.unknown-codes", codes=some(codes, len(created))))

    def _warn_of_the_example(self, ids: Integers) -> None:
        """The example has INEGI's real codes, and its gravity would serve the user's networks too."""
        network_id = self.network and self.network.network_id
        found = fetch_pairs(self.connection, queries.GRAVITY_OF_THE_EXAMPLE, [EXAMPLE_REASON, network_id])
        if len(shared := np.intersect1d(ids, np.array(list(found), dtype=int))):
            marks = vertices.named(self.connection, shared)
            self.table.warnings.append(Message("import.marks-of-the-example", marks=marks, reason=EXAMPLE_REASON))

    def _spelled_alike(self, name: str, values: Array) -> Array:
        """'navd 88' is NAVD88, or two pieces of one datum would be taken for two datums."""
        in_use = self.connection.execute(
            f"SELECT DISTINCT {name} FROM geodb.control_observation" + OTHER_LABELS.get(name, "")
        ).fetchall()
        known = [*USUAL_LABELS[name], current_conventions(self.connection)[name], *(row[0] for row in in_use)]
        spellings: dict[str, str] = {}
        meant = {
            label: spellings.setdefault(_spelling(label), label)
            for label in dict.fromkeys([*known, *values.tolist()])
            if label
        }
        return as_objects(list(map(meant.get, values.tolist())))


def _spelling(label: str) -> str:
    return simplified(label).replace("_", "")


@dataclass(frozen=True)
class Repeats:
    """When a new row `a` repeats a stored row `b`, as SQL conditions.

    One `certain` match makes a file an edited copy. `likely` ones do when most rows have them.
    `doubtful` ones, in most rows, only give a warning.
    """

    table: str
    certain: list[str]
    likely: list[str] = field(default_factory=list)
    doubtful: list[str] = field(default_factory=list)
    can_be_allowed: bool = True


@dataclass(frozen=True)
class Importer:
    """How a kind of import reads a file, and stores it."""

    contents: Callable[[int], Message]  # says what so many rows are, unless the table does
    read: Callable[[Connection, bytes, str, ReadOptions], Table]
    store: Callable[[Load], None]
    repeats: Sequence[Repeats] = ()
    review: Callable[[Load], None] | None = None  # once all the files of the command are in
    join: Callable[[list[Table], ReadOptions], None] | None = None  # lets the files of a command complete each other


def needing_no_database(
    read: Callable[[bytes, str, ReadOptions], Table],
) -> Callable[[Connection, bytes, str, ReadOptions], Table]:
    return lambda _, data, file, options: read(data, file, options)


def spellings_of(connection: Connection, query: str) -> dict[str, str]:
    """From the rows of a value list, each with its key first, to that key by any of its names."""
    return {simplified(name): row[0] for row in connection.execute(query) for name in row}
