"""The look that all figures share, and saving one."""

import io
import warnings
from pathlib import Path

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.text import Text

from kentledge.schemas.errors import UsageError
from kentledge.warehouse.reports.charts.chart import COLOURS as COLOURS
from kentledge.warehouse.reports.figures.fonts import DEFAULT_FONT, families_for

_FORMATS = (".png", ".svg", ".pdf")


def new_figure(
    columns: int = 1, rows: int = 1, size: tuple[float, float] = (7.0, 4.5)
) -> tuple[Figure, list[Axes]]:
    matplotlib.rcParams.update(
        {
            "font.family": [DEFAULT_FONT, "sans-serif"],
            "font.size": 9,
            "text.parse_math": False,  # a name with dollar signs stays a name
            "svg.fonttype": "none",  # the browser sets the text, in any script
            "svg.hashsalt": "kentledge",
            "axes.grid": True,
            "axes.axisbelow": True,
            "grid.color": "#e4e4e4",
            "legend.fontsize": 8,
        }
    )
    figure = Figure(figsize=size, layout="constrained")
    axes = list(figure.subplots(rows, columns, squeeze=False).flat)
    for panel in axes:
        panel.set_prop_cycle(color=COLOURS)
    return figure, axes


def downward(axes: Axes, xlabel: str, ylabel: str) -> None:
    """Depth or settlement runs down from zero, with the other axis on top. Call after plotting."""
    axes.set_ylim(max(axes.get_ylim()), min(0.0, axes.dataLim.ymin))
    axes.xaxis.tick_top()
    axes.xaxis.set_label_position("top")
    axes.set(xlabel=xlabel, ylabel=ylabel)


def as_svg(figure: Figure) -> str:
    text = io.StringIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(text, format="svg", metadata={"Date": None, "Creator": None})
    return text.getvalue()


def save(figure: Figure, path: Path) -> str:
    """Returns the letters that no installed font has, which the picture shows as boxes."""
    if path.suffix.lower() not in _FORMATS:
        raise UsageError(f"{path}: a plot's name must end in {', '.join(_FORMATS)}")
    texts = figure.findobj(Text)
    families, lacking = families_for("".join(text.get_text() for text in texts))
    for text in texts:
        text.set_fontfamily([DEFAULT_FONT, *families, "sans-serif"])
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(path, dpi=150)
    return "" if path.suffix.lower() == ".svg" else lacking
