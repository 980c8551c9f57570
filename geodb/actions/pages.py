"""Writing a report."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path

from geodb.language import chosen_language
from geodb.progress import Progress, unreported
from geodb.report import pages
from geodb.services.documents.reporting import gather_results, with_closures
from geodb.services.solutions.stored import find_solution
from geodb.store.connection import Connection


@dataclass(frozen=True, kw_only=True)
class PageRequest:
    path: Path
    language: str | None  # None for that of GEODB_LANG, or the locale's

    def __post_init__(self) -> None:
        pages.require_html(self.path)
        chosen_language(self.language)

    def write_report(self, connection: Connection, solution: str, progress: Progress = unreported) -> None:
        solution_id, language = find_solution(connection, solution), chosen_language(self.language)
        progress("reading", 10)
        data = gather_results(connection, solution_id)
        with ThreadPoolExecutor(1) as beside:  # draws while the server reads and the compiled search runs
            drawings = beside.submit(pages.draw_report, data, language)
            progress("closing loops", 30)
            data = with_closures(connection, data)
            progress("drawing", 80)
        pages.write_report(data, self.path, language, drawings.result())
