"""Saving the picture that `--plot` asks for."""

from pathlib import Path

from matplotlib.figure import Figure

from kentledge.flows.progress.console import tell
from kentledge.warehouse.reports.figures import canvas


def save(figure: Figure, path: Path) -> None:
    if lacking := canvas.save(figure, path):
        tell(
            f"warning: {path}: no installed font has {lacking[:12]!r}, so these are drawn as boxes."
            " For Korean, Japanese or Chinese, install Noto Sans CJK (the package fonts-noto-cjk on"
            " Debian and Ubuntu). A plot whose name ends in .svg needs no font here."
        )
