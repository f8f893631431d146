"""Saving the picture that `--plot` asks for."""

from pathlib import Path

from kentledge.flows.progress.console import tell
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.charts.chart import Picture


def save(picture: Picture, units: UnitSystem, path: Path) -> None:
    from kentledge.warehouse.reports.charts import picture as drawing  # Matplotlib loads slowly

    if lacking := drawing.save(picture, units, path):
        tell(
            f"warning: {path}: no installed font has {lacking[:12]!r}, so these are drawn as boxes."
            " For Korean, Japanese or Chinese, install Noto Sans CJK (the package fonts-noto-cjk on"
            " Debian and Ubuntu). A plot whose name ends in .svg needs no font here."
        )
