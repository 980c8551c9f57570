"""geodb leveling potential"""

from geodb.cli.options import File, Json
from geodb.cli.printing import print_csv, warn
from geodb.services.leveling.potential import potentials_of_file


def potential(file: File, as_json: Json = False) -> None:
    """Geopotential numbers of single points, through the normal potential, as CSV.

    Columns: lat, height_m (Helmert's) and gravity_mgal. Optional: code.

    Example: geodb leveling potential marks.csv
    """
    rows, warnings = potentials_of_file(file)
    print_csv(rows, as_json)
    warn(warnings)
