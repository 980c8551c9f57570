"""Writes docs/settings.md from the descriptions that `geodb network settings` prints."""

from pathlib import Path

from geodb.kinds import network_kinds
from geodb.kinds.settings import CommonSettings
from geodb.services.settings import Explanation, explain_settings

PAGE = Path(__file__).parents[1] / "docs" / "settings.md"
OPENING = """<!-- Made by scripts/settings_page.py. Edit the settings' own descriptions, and run it. -->
# Settings

```sh
geodb network show plateau
geodb network settings leveling
```

The first command lists the settings that apply to a network, with their values. The second explains those of a kind,
as this page does.

`geodb network set NETWORK KEY=VALUE...` saves settings, and `unset` drops them. `geodb adjust --set KEY=VALUE` applies
one to a single run, whose version is marked as a trial. A solution records the settings that made it.
"""


def page() -> str:
    explained = explain_settings()
    common = [each for each in explained["leveling"] if each.name in CommonSettings.model_fields]
    sections = [OPENING, _section("Every kind", common)]
    for name, entries in explained.items():
        sections.append(_section(network_kinds()[name].title, [each for each in entries if each not in common]))
    return "\n".join(sections)


def _section(title: str, entries: list[Explanation]) -> str:
    rows = [
        f"| `{each.name}` | {f'`{each.default_text}`' if each.default_text else 'unset'} | {each.description}"
        + (" Only `geodb check` reads it. |" if each.only_for_checks else " |")
        for each in entries
    ]
    return "\n".join([f"## {title}", "", "| setting | default | meaning |", "| --- | --- | --- |", *rows, ""])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
