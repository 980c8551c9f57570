"""Datasheets as one HTML page, with nothing to fetch and no script."""

import base64
from collections.abc import Sequence
from functools import cache

import jinja2

from geodb.report.sheet import Sheet
from geodb.services.documents.pictures import Picture


def as_html(sheets: Sequence[Sheet], title: str, language: str, paper: str) -> bytes:
    return _template().render(sheets=sheets, title=title, language=language, paper=paper).encode()


@cache
def _template() -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("geodb.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["data_url"] = _data_url
    return environment.get_template("datasheet.html")


def _data_url(picture: Picture) -> str:
    return f"data:{picture.media_type};base64,{base64.b64encode(picture.content).decode()}"
