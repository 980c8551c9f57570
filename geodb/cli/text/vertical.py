"""Solutions of GNSS heights and of datums, as text."""

from __future__ import annotations

from typing import TYPE_CHECKING

from geodb.cli.printing import Cells
from geodb.cli.text.leveling import epoch_span
from geodb.services.solutions.records import SolutionFacts
from geodb.wording import counted

if TYPE_CHECKING:
    from geodb.services.solutions.check_result import GeoidMisfits
    from geodb.services.vertical.datums import DatumDetails
    from geodb.services.vertical.gnss_heights import GnssHeightDetails


def gnss_height_facts(solution: SolutionFacts, details: GnssHeightDetails) -> Cells:
    corrector = details.get("corrector", {})
    tilts = "".join(
        f", {corrector[f'{way}_m_per_km'] * 1000:+.2f} mm/km {way}" for way in ("east", "north") if len(corrector) > 1
    )
    return {
        "Network": f"{counted(solution['vertex_count'], 'point')}, by the method {details['method']}",
        "Heights": f"{details['height_system']}; datum {details['vertical_datums'][0]}",
        "Epoch": epoch_span(solution),
        "Geoid": f"{details['geoid'] or 'from the file'}, with a sigma of {details['geoid_sigma_m']:g} m",
        "Corrector": corrector and f"{corrector['bias_m']:+.4f} m{tilts}",
        "Left out": details.get("left_out_rms_m") and f"a benchmark misses by {details['left_out_rms_m']:.4f} m RMS",
    }


def datum_facts(solution: SolutionFacts, details: DatumDetails) -> Cells:
    counts = ", ".join(
        counted(count, "run" if kind == "leveling" else kind) for kind, count in details["observation_counts"].items()
    )
    return {
        "Network": f"{counted(solution['vertex_count'], 'mark')}, {counts}",
        "Heights": f"normal, in the mean tide, from W0 = {details['w0_m2s2']:.10g} m²/s²",
        **{
            f"δW {row['datum']}": f"{row['offset_m2s2']:+.3f} ± {row['sigma_m2s2']:.3f} m²/s² ({row['tide_system']})"
            for row in details["offsets"]
        },
    }


def geoid_check_fact(found: GeoidMisfits) -> str:
    return f"with {found['model']}: " + "; ".join(
        f"{counted(row['mark_count'], 'mark')} in {row['vertical_datum']} give {row['usual_m']:+.2f} m, and "
        f"{counted(len(row['flagged']), 'is', 'are')} over {row['limit_m']:.2f} m from that"
        for row in found["datums"]
    )
