"""An open register. Its methods give what the commands print with --json.

A method imports what needs NumPy, SciPy or Matplotlib, so that a script that only reads starts at once.
"""

from collections.abc import Iterable, Mapping, Sequence
from datetime import date
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, cast

from geodb.actions.publish import PublishRequest, WithdrawRequest
from geodb.actions.selection import AreaChoices, Choices, vertex_filter
from geodb.api.arguments import auto_answers, import_options
from geodb.api.queries import RowReader
from geodb.api.rows import Rows
from geodb.errors import UsageError
from geodb.messages import Message, worded
from geodb.services.imports.history import retract_import
from geodb.services.register import attachments, identity, marks, moving_heights, observations
from geodb.services.register.catalog import VertexDescription, describe_vertex
from geodb.services.register.conventions import current_conventions, set_conventions
from geodb.services.register.drift import releveling_plan
from geodb.services.register.duplicates import DuplicatePair, Ruling, declare_distinct, likely_duplicates
from geodb.services.register.leveling_orders import add_order, list_orders
from geodb.services.register.networks import hide_network, list_networks, rename_network
from geodb.services.register.profiles import read_profile
from geodb.services.register.selection import find_vertices, list_areas
from geodb.services.solutions import stored
from geodb.store import schema
from geodb.store.connection import Connection, plain_errors
from geodb.store.wait_limit import parse_wait_s, waiting_at_most

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from geodb.arrays import Floats
    from geodb.services.motion.epochs import MovedPoint
    from geodb.services.solutions.sigmas.accuracy import RelativeAccuracy
    from geodb.services.status.surveying import StatusRequest

FilePath = str | PathLike[str]
Result = dict[str, Any]  # a service's record, with its messages as text


@plain_errors()
def connect(url: str | None = None, *, wait_s: float | None = None) -> "Register":
    """Open the database at `url`, at GEODB_URL, or else the private one.

    A call that another connection holds up gives up after `wait_s`, or else GEODB_WAIT, seconds.
    """
    with waiting_at_most(None if wait_s is None else parse_wait_s(wait_s, "wait_s")):
        return Register(schema.connect(url))


def status(url: str | None = None, *, ignore: Sequence[str] = (), **limits: float) -> Result:
    """As `geodb db status`, also where `connect` would fail. See `Register.status`."""
    return dict(worded(_status_request(ignore, limits).of_address(url)))


class Register:
    """An open geodb database. Problems raise `GeodbError`.

    A solution is named as NETWORK@VERSION, and a bare network is its latest version.
    """

    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._reader = RowReader(connection)

    def __enter__(self) -> "Register":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._connection.close()

    def status(self, *, ignore: Sequence[str] = (), **limits: float) -> Result:
        """As `geodb db status`. The limits are `night_hours`, `backup_days` and `lock_seconds`.

        A problem raises nothing: read `status` and `problems`.
        """
        return dict(worded(_status_request(ignore, limits).of_connection(self._connection)))

    # Loading and correcting

    @plain_errors()
    def import_files(
        self,
        kind: str,
        *paths: FilePath,
        network: str | None = None,
        dry_run: bool = False,
        replaces: Sequence[int] = (),
        reason: str | None = None,
        allow_repeats: bool = False,
        columns: Mapping[str, str] | None = None,
        decimal: Literal["point", "comma"] | None = None,
        date_order: Literal["dmy", "mdy"] | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        name: str | None = None,
        frame: str | None = None,
        epoch: str | float | None = None,
        **options: Any,
    ) -> list[Result]:
        """As `geodb import KIND`. `options` are those of one kind, such as `since`, `until` and `codes`.

        The kind `auto` takes folders too, and `kinds`, `into` and `skip`. Its results end with the files that it
        skipped, whose `kind` is None.
        """
        from geodb.formats.options import ReadOptions
        from geodb.services.imports.auto import import_auto
        from geodb.services.imports.auto_entries import AutoRequest
        from geodb.services.imports.pipeline import Request, import_files
        from geodb.services.motion.frames import parse_epoch

        if not paths:
            raise UsageError(Message("api.no-files"))
        answers = auto_answers(options) if kind == "auto" else {}
        year, own = parse_epoch(self._connection, epoch), import_options(kind, options)
        reading = ReadOptions(
            encoding, decimal, date_order, sheet, dict(columns or {}), name, frame=frame, epoch=year, **own
        )
        replaced = [int(each) for each in (replaces if isinstance(replaces, Iterable) else [replaces])]
        if kind == "auto":
            asked = AutoRequest(network, reading, replaced, reason, allow_repeats, dry_run, **answers)
            return list(worded(import_auto(self._connection, [Path(path) for path in paths], asked).files))
        request = Request(kind, network, reading, replaced, reason, allow_repeats, dry_run)
        return list(worded(import_files(self._connection, [Path(path) for path in paths], request)))

    @plain_errors()
    def retract(self, import_id: int | str, *, reason: str, network: str | None = None) -> Result:
        """As `geodb import retract`, by the import's number or its file's name."""
        return _result(retract_import(self._connection, import_id, reason, network))

    @plain_errors()
    def move_import(self, import_id: int | str, network: str, *, reason: str) -> Result:
        """As `geodb import move`."""
        from geodb.services.imports.moving import move_import

        return _result(move_import(self._connection, import_id, network, reason))

    @plain_errors()
    def correct_observation(
        self, observation: int | str, /, *, reason: str, network: str | None = None, **changes: Any
    ) -> list[Result]:
        """As `geodb observation correct`. Gives the observation's history."""
        as_typed = {name: "" if value is None else str(value) for name, value in changes.items()}
        return list(worded(observations.correct(self._connection, str(observation), as_typed, reason, network)))

    @plain_errors()
    def exclude_observations(self, *which: int | str, reason: str, network: str | None = None) -> list[Result]:
        """As `geodb observation exclude`. Each is a number, FILE:LINE, or a run's label."""
        return list(worded(observations.set_excluded(self._connection, list(map(str, which)), True, reason, network)))

    @plain_errors()
    def include_observations(self, *which: int | str, reason: str, network: str | None = None) -> list[Result]:
        """As `geodb observation include`."""
        return list(worded(observations.set_excluded(self._connection, list(map(str, which)), False, reason, network)))

    # Descriptions, visits and attachments

    @plain_errors()
    def edit_vertex(self, code: str, /, *, reason: str, **changes: object) -> Result:
        """As `geodb catalog edit`. None clears a field."""
        return _result(marks.edit_vertex(self._connection, code, changes, reason))

    @plain_errors()
    def visit(
        self,
        code: str,
        *,
        date: date | str,
        status: str,
        by: str | None = None,
        remarks: str | None = None,
        reason: str | None = None,
    ) -> Result:
        """As `geodb catalog visit`."""
        return _result(marks.record_visit(self._connection, code, date, status, by, remarks, reason))

    @plain_errors()
    def record_step(
        self,
        code: str,
        *,
        date: date | str,
        reason: str,
        step_m: float | None = None,
        sigma_m: float | None = None,
        description: str | None = None,
    ) -> moving_heights.Step:
        """As `geodb catalog step`."""
        return moving_heights.record_step(
            self._connection, code, date, step_m=step_m, sigma_m=sigma_m, description=description, reason=reason
        )

    @plain_errors()
    def height_at(self, code: str, epoch: float | date | str) -> moving_heights.HeightAtEpoch:
        """As `geodb epoch height`."""
        return moving_heights.height_at(self._connection, code, epoch)

    @plain_errors()
    def visits(self, code: str) -> list[marks.Visit]:
        """As `geodb catalog visits`."""
        return marks.list_visits(self._connection, code)

    @plain_errors()
    def withdraw_visit(self, visit_id: int, *, reason: str) -> Result:
        """As `geodb catalog withdraw-visit`."""
        return _result(marks.withdraw_visit(self._connection, visit_id, reason))

    @plain_errors()
    def attach(
        self, code: str, *paths: FilePath, caption: str | None = None, reason: str | None = None
    ) -> list[attachments.Attached]:
        """As `geodb catalog attach`."""
        if not paths:
            raise UsageError(Message("api.no-files"))
        return attachments.attach(self._connection, code, [Path(path) for path in paths], caption, reason)

    @plain_errors()
    def attachments(self, code: str) -> list[attachments.Attachment]:
        """As `geodb catalog attachments`."""
        return attachments.list_attachments(self._connection, code)

    @plain_errors()
    def save_attachment(self, attachment_id: int, path: FilePath) -> Path:
        """As `geodb catalog save-attachment`."""
        attachments.save_attachment(self._connection, attachment_id, Path(path))
        return Path(path)

    @plain_errors()
    def withdraw_attachment(self, attachment_id: int, *, reason: str) -> Result:
        """As `geodb catalog withdraw-attachment`."""
        return _result(attachments.withdraw_attachment(self._connection, attachment_id, reason))

    # Conventions

    @plain_errors()
    def conventions(self) -> dict[str, str]:
        """As `geodb convention list`."""
        return current_conventions(self._connection)

    @plain_errors()
    def set_conventions(self, *, reason: str | None = None, **conventions: str | float) -> Result:
        """As `geodb convention set`. Gives all the `conventions`, and `warnings`."""
        values = {name: "" if value is None else str(value) for name, value in conventions.items()}
        return self._set_conventions(values, reason)

    @plain_errors()
    def use_country(self, country_or_file: FilePath, *, reason: str | None = None) -> Result:
        """As `geodb convention use`. Gives all the `conventions`, and `warnings`."""
        return self._set_conventions(read_profile(str(country_or_file)), reason)

    def _set_conventions(self, values: dict[str, str], reason: str | None) -> Result:
        current, warnings = set_conventions(self._connection, values, reason)
        return _result({"conventions": current, "warnings": warnings})

    @plain_errors()
    def leveling_orders(self) -> Rows:
        """As `geodb convention orders`."""
        return self._reader.shaped_like("leveling_order", list_orders(self._connection))

    @plain_errors()
    def add_leveling_order(
        self,
        code: str,
        *,
        section_mm: float,
        line_mm: float,
        reason: str,
        sigma_mm: float | None = None,
        name_en: str | None = None,
        name_es: str | None = None,
    ) -> None:
        """As `geodb convention add-order`. The figures are per √km."""
        add_order(
            self._connection,
            code,
            section_mm=section_mm,
            line_mm=line_mm,
            reason=reason,
            sigma_mm=sigma_mm,
            name_en=name_en,
            name_es=name_es,
        )

    # Networks

    @plain_errors()
    def networks(self) -> Rows:
        """As `geodb network list`."""
        return self._reader.shaped_like("network_summary", list_networks(self._connection))

    @plain_errors()
    def rename_vertex(self, old: str, new: str, *, reason: str) -> Result:
        """As `geodb catalog rename`."""
        return _result(identity.rename(self._connection, old, new, reason))

    @plain_errors()
    def alias_vertex(self, code: str, other: str, *, reason: str) -> Result:
        """As `geodb catalog alias`."""
        return _result(identity.alias(self._connection, code, other, reason))

    @plain_errors()
    def unalias_vertex(self, other: str, *, reason: str) -> Result:
        """As `geodb catalog unalias`."""
        return _result(identity.unalias(self._connection, other, reason))

    @plain_errors()
    def merge_vertices(self, duplicate: str, kept: str, *, reason: str, force: bool = False) -> Result:
        """As `geodb catalog merge`."""
        return _result(identity.merge(self._connection, duplicate, kept, reason, force))

    @plain_errors()
    def unmerge_vertex(self, duplicate: str, *, reason: str) -> Result:
        """As `geodb catalog unmerge`."""
        return _result(identity.unmerge(self._connection, duplicate, reason))

    @plain_errors()
    def reset_vertex(self, old: str, new: str, *, date: date | str, reason: str) -> Result:
        """As `geodb catalog reset`."""
        return _result(identity.reset(self._connection, old, new, date, reason))

    @plain_errors()
    def unreset_vertex(self, new: str, *, reason: str) -> Result:
        """As `geodb catalog unreset`."""
        return _result(identity.unreset(self._connection, new, reason))

    @plain_errors()
    def identity_history(self, code: str | None = None) -> list[Result]:
        """As `geodb catalog history`."""
        return list(worded(identity.history(self._connection, code)))

    @plain_errors()
    def rename_network(self, network: str, new_name: str, *, reason: str) -> Result:
        """As `geodb network rename`."""
        return _result(rename_network(self._connection, network, new_name, reason))

    @plain_errors()
    def hide_network(self, network: str, *, reason: str) -> Result:
        """As `geodb network hide`."""
        return _result(hide_network(self._connection, network, reason))

    @plain_errors()
    def settings(self, network: str) -> Result:
        """As `geodb network show`."""
        from geodb.services.register.network_settings import describe_network

        return _result(describe_network(self._connection, network))

    @plain_errors()
    def set_settings(self, network: str, /, *, reason: str | None = None, **settings: Any) -> Result:
        """As `geodb network set`."""
        from geodb.services.register.network_settings import save_settings

        return _result(save_settings(self._connection, network, settings, reason=reason))

    @plain_errors()
    def unset_settings(self, network: str, *names: str, reason: str | None = None) -> Result:
        """As `geodb network unset`."""
        from geodb.services.register.network_settings import save_settings

        return _result(save_settings(self._connection, network, {}, names, reason))

    @plain_errors()
    def plan(
        self,
        *paths: FilePath,
        kind: str | None = None,
        hold: str | Sequence[str] = (),
        suggest: int = 3,
        output: FilePath | None = None,
        observations: bool = False,
        columns: Mapping[str, str] | None = None,
        crs: str | int | None = None,
        decimal: Literal["point", "comma"] | None = None,
        encoding: str | None = None,
        sheet: str | None = None,
        **settings: Any,
    ) -> Result:
        """As `geodb plan`: what to expect of a network that is not measured yet. Nothing is stored."""
        from geodb.actions.plan import PlanRequest
        from geodb.formats.options import ReadOptions

        _require_count("suggest", suggest)
        request = PlanRequest(
            paths=list(map(Path, paths)),
            options=ReadOptions(encoding, decimal, sheet=sheet, columns=columns or {}, crs=str(crs) if crs else None),
            settings=settings,
            kind=kind,
            hold=[hold] if isinstance(hold, str) else hold,
            suggest=suggest,
            output=Path(output) if output else None,
            observations=observations,
        )
        return _result(request.run(self._connection))

    @plain_errors()
    def check(
        self, network: str, /, *, most: int = 10, exclude: bool = False, reason: str | None = None, **settings: Any
    ) -> Result:
        """As `geodb check`. `most` limits each list, and 0 lists all. Settings are for this check only."""
        from geodb.actions.check import CheckRequest

        _require_count("most", most)
        request = CheckRequest(network=network, settings=settings, most=most, exclude=exclude, reason=reason)
        return _result(request.run(self._connection))

    @plain_errors()
    def adjust(self, network: str, /, **settings: Any) -> Result:
        """As `geodb adjust`. Settings given here make the version a trial."""
        from geodb.services.jobs.requesting import adjust_here_or_by_worker

        adjusted = adjust_here_or_by_worker(self._connection, network, settings)
        described = stored.describe_solution(self._connection, adjusted.solution_id)
        return _result({**described, "new_version": adjusted.is_new})

    @plain_errors()
    def staleness(self) -> Rows:
        """Whether each network is `stale`, and the `reasons`. Parents come before their children."""
        from geodb.services.jobs.recomputing import staleness

        return self._reader.shaped_like("network_staleness", staleness(self._connection))

    @plain_errors()
    def recompute(self) -> list[Result]:
        """As `geodb recompute`. A network that fails has an `error`, and does not stop the others."""
        from geodb.services.jobs.night_record import recompute_on_record

        return list(map(_result, recompute_on_record(self._connection)))

    # Solutions

    @plain_errors()
    def solutions(self, network: str | None = None) -> Rows:
        """As `geodb solution list`."""
        return self._reader.shaped_like("solution_summary", stored.list_solutions(self._connection, network))

    @plain_errors()
    def solution(self, solution: str, *, worst: int = stored.WORST_SHOWN) -> Result:
        """As `geodb solution show --brief`."""
        _require_count("worst", worst)
        solution_id = stored.find_solution(self._connection, solution, needs_results=False)
        return _result(stored.describe_solution(self._connection, solution_id, worst))

    @plain_errors()
    def results(self, solution: str) -> Rows:
        """The values at each mark, as `geodb solution show` lists them, with `lat_deg`, `lon_deg` and `frame`."""
        return self._reader.results(solution)

    @plain_errors()
    def residuals(self, solution: str) -> Rows:
        """The residual and reliability of each observation, on the line between its marks."""
        return self._reader.residuals(solution)

    @plain_errors()
    def accuracy(self, solution: str, from_code: str, to_code: str) -> "RelativeAccuracy":
        """As `geodb solution accuracy`."""
        from geodb.services.solutions.sigmas.accuracy import relative_accuracy

        solution_id = stored.find_solution(self._connection, solution)
        return relative_accuracy(self._connection, solution_id, from_code, to_code)

    @plain_errors()
    def compare(self, old: str, new: str | None = None, *, reference: str | None = None) -> Result:
        """As `geodb solution diff`. Given one solution, it is compared with the version before."""
        from geodb.actions.compare import compare_solutions

        found = _result(compare_solutions(self._connection, old, new, reference))
        return found | {"shifts": Rows(found["shifts"])}

    @plain_errors()
    def verify(self, *solutions: str, everything: bool = False) -> list[Result]:
        """As `geodb solution verify`. One that differs raises nothing: read `verified`."""
        from geodb.actions.verify import VerifyRequest

        return list(worded(VerifyRequest(solutions=solutions, everything=everything).run(self._connection)))

    @plain_errors()
    def publish(
        self, solution: str, *, reason: str | None = None, force: bool = False, dry_run: bool = False
    ) -> Result:
        """As `geodb solution publish`. It needs NETWORK@VERSION, and a reason unless it is a dry run."""
        request = PublishRequest(solution=solution, reason=reason, force=force, dry_run=dry_run)
        return _result(request.run(self._connection))

    @plain_errors()
    def withdraw(self, solution: str, *, reason: str) -> Result:
        """As `geodb solution withdraw`. It needs NETWORK@VERSION."""
        return _result(WithdrawRequest(solution=solution, reason=reason).run(self._connection))

    # Looking up and handing over

    @plain_errors()
    def catalog(self) -> Rows:
        """Every vertex, with its official values."""
        return self._reader.catalog()

    @plain_errors()
    def search(
        self,
        text: str | None = None,
        *,
        count: int | None = None,
        area: AreaChoices = None,
        status: Choices = None,
        kind: Choices = None,
        order: Choices = None,
        role: Choices = None,
        words: str | None = None,
    ) -> list[Result]:
        """As `geodb search`."""
        return find_vertices(self._connection, text, vertex_filter(area, status, kind, order, role, words), count)

    @plain_errors()
    def areas(self) -> list[Result]:
        """As `geodb catalog areas`."""
        return list_areas(self._connection)

    @plain_errors()
    def drift(
        self,
        *,
        tolerance_m: float | None = None,
        at: str | float | None = None,
        area: AreaChoices = None,
        status: Choices = None,
        kind: Choices = None,
        order: Choices = None,
        role: Choices = None,
        words: str | None = None,
    ) -> Result:
        """As `geodb catalog drift`."""
        chosen = vertex_filter(area, status, kind, order, role, words)
        return dict(worded(releveling_plan(self._connection, chosen, tolerance_m, at)))

    @plain_errors()
    def duplicates(self, *, with_unlikely: bool = False) -> list[DuplicatePair]:
        """As `geodb catalog duplicates`."""
        return likely_duplicates(self._connection, with_unlikely)

    @plain_errors()
    def declare_distinct(self, code: str, other_code: str, *, reason: str, undo: bool = False) -> Ruling:
        """As `geodb catalog distinct`."""
        return declare_distinct(self._connection, code, other_code, reason, is_distinct=not undo)

    @plain_errors()
    def vertex(self, code: str) -> VertexDescription:
        """As `geodb vertex`."""
        return describe_vertex(self._connection, code)

    @plain_errors()
    def report(self, solution: str, path: FilePath, *, language: str | None = None) -> Path:
        """As `geodb report`."""
        from geodb.actions.pages import PageRequest

        PageRequest(path=Path(path), language=language).write_report(self._connection, solution)
        return Path(path)

    @plain_errors()
    def datasheet(self, code: str, path: FilePath, *, language: str | None = None, public: bool = False) -> Path:
        """As `geodb datasheet`, of one mark."""
        return self.datasheets(path, [code], language=language, public=public).popitem()[1]

    @plain_errors()
    def datasheets(
        self,
        path: FilePath,
        codes: Sequence[str] | None = None,
        *,
        network: str | None = None,
        area: FilePath | Sequence[str] | None = None,
        status: str | Sequence[str] | None = None,
        kind: str | Sequence[str] | None = None,
        order: str | Sequence[str] | None = None,
        role: str | Sequence[str] | None = None,
        words: str | None = None,
        public: bool = False,
        file_format: str | None = None,
        paper: str = "letter",
        language: str | None = None,
    ) -> dict[str, Path]:
        """As `geodb datasheet`, of the whole catalog if nothing is chosen. Gives each mark's file, by its code."""
        from geodb.actions.datasheets import DatasheetRequest
        from geodb.actions.selection import vertex_filter

        return DatasheetRequest(
            path=Path(path),
            codes=[codes] if isinstance(codes, str) else None if codes is None else list(codes),
            network=network,
            chosen=vertex_filter(area, status, kind, order, role, words),
            everything=True,
            public=public,
            file_format=file_format,
            paper=paper,
            language=language,
        ).write(self._connection)

    @plain_errors()
    def set_logo(self, path: FilePath | None, *, reason: str | None = None) -> None:
        """As `geodb convention logo`. None takes it off."""
        from geodb.services.documents.agency import set_logo

        set_logo(self._connection, None if path is None else Path(path), reason)

    @plain_errors()
    def export(
        self,
        solution: str | None,
        path: FilePath,
        *,
        crs: str | int | None = None,
        bbox: str | Sequence[float] | None = None,
        area: FilePath | Sequence[str] | None = None,
        status: str | Sequence[str] | None = None,
        kind: str | Sequence[str] | None = None,
        order: str | Sequence[str] | None = None,
        role: str | Sequence[str] | None = None,
        words: str | None = None,
        residuals: bool = False,
        public: bool = False,
        language: str | None = None,
        full_precision: bool = False,
    ) -> Result:
        """As `geodb export`. A solution of None is the catalog. `bbox` is west, south, east and north."""
        from geodb.actions.export import ExportRequest
        from geodb.actions.selection import vertex_filter

        request = ExportRequest(
            path=Path(path),
            solution=solution,
            residuals=residuals,
            bbox=bbox if bbox is None or isinstance(bbox, str) else ",".join(map(str, bbox)),
            marks=vertex_filter(area, status, kind, order, role, words),
            crs=crs if crs is None or isinstance(crs, str) else f"EPSG:{crs}",
            language=language,
            public=public,
            full_precision=full_precision,
        )
        _, exported = request.run(self._connection)
        return _result(exported)

    @plain_errors()
    def query(self, sql: str, parameters: Sequence[Any] | Mapping[str, Any] | None = None) -> Rows:
        """The rows of a query on the views and functions. Placeholders are %s or %(name)s."""
        return self._reader.query(sql, parameters)

    # Frames and epochs

    @plain_errors()
    def stations_at(self, epoch: str | float, frame: str | None = None) -> Rows:
        """As `geodb epoch stations`."""
        from geodb.services.motion.epochs import stations_at
        from geodb.services.motion.frames import parse_epoch

        _require_epoch("epoch", epoch)
        year = parse_epoch(self._connection, epoch)
        return self._reader.stations(stations_at(self._connection, year, frame), year)

    @plain_errors()
    def move_to_epoch(
        self,
        lat_deg: float,
        lon_deg: float,
        h_m: float,
        from_epoch: str | float,
        to_epoch: str | float | None = None,
        *,
        model: str | None = None,
        plate: str | None = None,
        frame: str | None = None,
        to_frame: str | None = None,
    ) -> "MovedPoint":
        """As `geodb.move_with_sigmas` in SQL: the point stays in its frame unless `to_frame` names another."""
        from geodb.services.motion.epochs import move_point
        from geodb.services.motion.frames import parse_epoch
        from geodb.services.motion.moves import Move

        _require_epoch("from_epoch", from_epoch)
        move = Move(parse_epoch(self._connection, to_epoch), to_frame, model, plate)
        start = parse_epoch(self._connection, from_epoch)
        return move_point(self._connection, (lat_deg, lon_deg, h_m), start, frame, move)

    @plain_errors()
    def change_frame(self, xyz_m: "ArrayLike", epoch: "ArrayLike", from_frame: str, to_frame: str) -> "Floats":
        """Geocentric points, along the last axis, at the same epoch in another frame."""
        from geodb.geodesy.frames import change_frame
        from geodb.services.motion.frames import load_frame, parse_epoch

        if isinstance(epoch, str):
            epoch = cast(float, parse_epoch(self._connection, epoch))
        source, target = (load_frame(self._connection, name) for name in (from_frame, to_frame))
        return change_frame(xyz_m, epoch, source, target)


def _result(found: Mapping[str, object]) -> Result:
    return dict(worded(found))


def _status_request(ignore: Sequence[str], limits: Mapping[str, float]) -> "StatusRequest":
    from geodb.services.status.findings import Limits
    from geodb.services.status.surveying import StatusRequest

    return StatusRequest(limits=Limits(**limits), ignore=[ignore] if isinstance(ignore, str) else ignore)


def _require_count(name: str, count: int) -> None:
    if count < 0:
        raise UsageError(Message("api.negative-count", name=name, count=count))


def _require_epoch(name: str, epoch: object) -> None:
    if epoch is None:
        raise UsageError(Message("api.no-epoch", name=name))
