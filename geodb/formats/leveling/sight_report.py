"""What the set-ups of a file say about the care of its field work."""

import numpy as np

from geodb.formats.tables.table import Table
from geodb.messages import Message, some

# Limits of first order, class II, which only give warnings.
LONGEST_SIGHT_M, MOST_IMBALANCE_M, MOST_RUN_IMBALANCE_M, MOST_STATION_DIFFERENCE_M = 60, 5, 10, 0.0003


def report_sights(table: Table) -> None:
    """Add warnings and notes to a table of runs that has the part `setups`."""
    setups = Table.of_columns(table.file, table.parts["setups"]["file_line"], table.parts["setups"])
    setups.warnings = table.warnings
    longest_m = np.maximum(setups["back_distance_m"], setups["fore_distance_m"])
    imbalance_m = np.abs(setups["back_distance_m"] - setups["fore_distance_m"])
    twice_m = np.abs(setups["station_difference_m"])
    setups.warn(longest_m > LONGEST_SIGHT_M, Message("leveling-file.long-sight", longest_m=LONGEST_SIGHT_M))
    setups.warn(imbalance_m > MOST_IMBALANCE_M, Message("leveling-file.unbalanced-setup", most_m=MOST_IMBALANCE_M))
    setups.warn(
        twice_m > MOST_STATION_DIFFERENCE_M + 1e-9,
        Message("leveling-file.double-readings-differ", most_mm=MOST_STATION_DIFFERENCE_M * 1000),
    )
    table.warn(
        np.abs(table["imbalance_m"]) > MOST_RUN_IMBALANCE_M,
        Message("leveling-file.unbalanced-run", most_m=MOST_RUN_IMBALANCE_M),
    )
    double_readings = None
    if not np.isnan(twice_m).all():
        double_readings = Message("leveling-file.worst-double-reading", difference_mm=np.nanmax(twice_m) * 1000)
    summary = Message(
        "leveling-file.sights",
        setups=len(setups),
        longest_m=longest_m.max(),
        imbalance_m=imbalance_m.max(),
        double_readings=double_readings,
        intermediates=len(table.parts["sights"]["point"]) if "sights" in table.parts else 0,
    )
    if np.isnan(table["imbalance_m"]).all():
        summary = Message("leveling-file.halved-sights", setups=len(setups), longest_m=2 * longest_m.max())
    table.notes.append(summary)
    if loops := _loops(table):
        table.notes.append(Message("leveling-file.loops", loops=some(loops)))


def _loops(table: Table) -> list[Message]:
    return [
        Message("leveling-file.loop", vertex=start, misclosure_mm=dh_m * 1000, length_m=km * 1000)
        for start, end, dh_m, km in zip(table["from"], table["to"], table["dh_m"], table["distance_km"], strict=True)
        if start.lower() == end.lower()
    ]
