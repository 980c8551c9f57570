"""Reports, datasheets and maps in English or Spanish. A phrase's key is its English text."""

import json
import locale
import os
from collections.abc import Callable
from pathlib import Path

from geodb import system
from geodb.errors import UsageError
from geodb.messages import Message


def chosen_language(asked: str | None) -> str:
    spoken = next(filter(None, map(os.environ.get, ["LC_ALL", "LC_MESSAGES", "LANG"])), "")
    if system.IS_WINDOWS and not spoken:  # it sets none of those, and calls a locale es_MX or Spanish_Mexico
        spoken = locale.setlocale(locale.LC_CTYPE).replace("Spanish", "es")
    language = (asked or os.environ.get("GEODB_LANG") or ("es" if spoken.startswith("es") else "en")).lower()
    if language not in ("en", "es"):
        raise UsageError(Message("general.unknown-language", language=language))
    return language


def translator(language: str) -> Callable[[str], str]:
    phrases = (
        json.loads(Path(__file__).with_name("spanish.json").read_text(encoding="utf-8")) if language == "es" else {}
    )
    return lambda text: str(phrases.get(text, text))
