"""A station's series with its fitted trajectory."""

import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from geodb.errors import UsageError
from geodb.messages import Message
from geodb.output import written_whole
from geodb.services.motion.series import COMPONENTS, StationFit

PLOT_SUFFIXES = (".png", ".svg", ".pdf")


def plot_series(fit: StationFit, path: Path) -> None:
    """The trend is taken out, or it would flatten all else."""
    if path.suffix.lower() not in PLOT_SUFFIXES:
        raise UsageError(Message("export.not-a-plot", file=path.name))
    trajectory, used = fit.trajectory, fit.trajectory.used
    smooth = np.linspace(fit.epochs.min(), fit.epochs.max(), 3000)
    figure = Figure(figsize=(10, 7.5), layout="constrained")
    for axis, panel in enumerate(figure.subplots(3, 1, sharex=True)):
        offset_m, velocity_m_yr = trajectory.values[:2, axis]
        seen_mm = 1000 * (fit.enu_m[:, axis] - offset_m - velocity_m_yr * (fit.epochs - trajectory.epoch))
        model_mm = 1000 * (trajectory.at(smooth)[:, axis] - offset_m - velocity_m_yr * (smooth - trajectory.epoch))
        panel.plot(fit.epochs[used], seen_mm[used], ".", color="#4477aa", markersize=3)
        panel.plot(smooth, model_mm, color="black", linewidth=1)
        panel.plot(fit.epochs[~used], np.clip(seen_mm[~used], *panel.get_ylim()), "x", color="#cc3311", markersize=4)
        for jump in trajectory.jumps:
            panel.axvline(jump, color="gray", linestyle="--", linewidth=1)
        rate = f"{velocity_m_yr * 1000:.2f} ± {trajectory.sigmas[1, axis] * 1000:.2f} mm/yr"
        panel.set_title(f"{COMPONENTS[axis].capitalize()}, less {rate}", loc="left", fontsize=10)
        panel.set_ylabel("mm")
        panel.ticklabel_format(axis="x", useOffset=False)
    title = f"{fit.code} in {fit.frame}" if fit.frame else fit.code
    figure.suptitle(title + ("" if used.all() else " (red crosses were left out)"), parse_math=False)
    content = io.BytesIO()
    figure.savefig(content, format=path.suffix[1:].lower(), dpi=120)
    with written_whole(path) as draft:
        draft.write_bytes(content.getvalue())
