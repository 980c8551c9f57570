"""Datasheets as bytes and as files, and the file names that their codes give."""

import hashlib
import re
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from geodb.output import written_whole
from geodb.report.datasheet_html import as_html
from geodb.report.datasheet_wording import SheetWording
from geodb.services.documents.datasheet_records import Datasheet

FORMATS = {".html": "html", ".htm": "html", ".pdf": "pdf"}
PAPERS = ("letter", "a4")
MOST_LETTERS = 50  # at four bytes each, a name and its backup's date still fit in 255
WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|(com|lpt)[\d¹²³]) *(\..*)?", re.IGNORECASE)


def rendered(datasheets: Iterable[Datasheet], file_format: str, language: str, paper: str = "letter") -> bytes:
    """One document, of one datasheet or more."""
    wording = SheetWording(language)
    sheets = [wording.describe(each) for each in datasheets]
    title = sheets[0].code if len(sheets) == 1 else f"{sheets[0].code} … {sheets[-1].code}"
    if file_format == "html":
        return as_html(sheets, title, language, paper)
    from geodb.report.datasheet_pdf import as_pdf  # spares ReportLab to those who write HTML

    return as_pdf(sheets, title, language, paper)


def write_datasheets(datasheets: Iterable[Datasheet], path: Path, language: str, paper: str = "letter") -> None:
    with written_whole(path) as draft:
        draft.write_bytes(rendered(datasheets, FORMATS[path.suffix.lower()], language, paper))


def file_stem(code: str) -> str:
    """The code, if every system can keep it apart from all other codes. If not, a safe form and a digest of it.

    It depends on the code alone, so no later batch gives another mark the same name.
    """
    safe = re.sub(r"[^\w .-]|^[ .-]|[ .]$", "_", unicodedata.normalize("NFKC", code)[:MOST_LETTERS])
    if WINDOWS_DEVICE.fullmatch(safe):
        safe = f"_{safe}"
    folds_into_another = code.upper().lower() != code.lower() or code.casefold() != code.lower()  # as ß into ss
    if safe == code and not folds_into_another:
        return code
    return f"{safe}~{hashlib.sha256(code.encode()).hexdigest()[:10]}"
