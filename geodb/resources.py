"""Where the SQL, the migrations and the example data are, in a wheel or in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

SQL_FOLDER = _ROOT / "db"
MIGRATIONS_FOLDER = _ROOT / "migrations"
EXAMPLES_FOLDER = _PACKAGE / "examples"
COUNTRIES_FOLDER = _PACKAGE / "countries"
