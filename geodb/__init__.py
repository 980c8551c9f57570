"""geodb: a geodetic register and its processing. Only the names exported here are public."""

from geodb.api.register import Register, connect
from geodb.errors import GeodbError
from geodb.version import __version__

__all__ = ["GeodbError", "Register", "__version__", "connect"]
