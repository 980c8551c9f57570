"""geodb: a geodetic register and its processing. Only the names exported here are public."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING

from geodb.errors import GeodbError
from geodb.version import __version__

__all__ = ["GeodbError", "Register", "Rows", "__version__", "connect", "status"]

if TYPE_CHECKING:
    from geodb.api.register import Register, connect, status
    from geodb.api.rows import Rows
else:
    # Every command imports this package, and its help must not wait for the database's driver.
    _LOADED_WHEN_USED = {
        "Register": "geodb.api.register",
        "connect": "geodb.api.register",
        "status": "geodb.api.register",
        "Rows": "geodb.api.rows",
    }

    def __getattr__(name):
        if name not in _LOADED_WHEN_USED:
            raise AttributeError(f"module 'geodb' has no attribute {name!r}")
        return resolve_name(f"{_LOADED_WHEN_USED[name]}:{name}")

    def __dir__():
        return sorted({*globals(), *__all__})
