"""The progress bar, and the fonts of a plot."""

import io
import sys

import pytest
from matplotlib import font_manager

from kentledge.flows.design import plots
from kentledge.flows.progress import log, progress_bar
from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.charts import fonts
from kentledge.warehouse.reports.charts.chart import Axis, Chart, Picture, series


@pytest.mark.parametrize("is_terminal", [True, False])
def test_a_bar_is_shown_on_a_terminal_only(monkeypatch, is_terminal):
    screen = io.StringIO()
    screen.isatty = lambda: is_terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setenv("TERM", "xterm")
    with progress_bar.shown():
        log.progress("ingest [red]")
        assert list(progress_bar.tracked("abcd")) == list("abcd")
    if is_terminal:
        assert "75%" in screen.getvalue()
        assert screen.getvalue().count("ingest [red]") > 1
    else:
        assert screen.getvalue() == "  ingest [red]\n"
    assert sys.stderr is screen


def titled(title):
    return Picture(title, [[Chart("", Axis(""), Axis(""), [series("", [0, 1], [0, 1])])]])


@pytest.fixture
def only_default_font(monkeypatch):
    """Returns the files of the others, which come with Matplotlib."""
    manager = font_manager.fontManager
    others = [font.fname for font in manager.ttflist if font.name == "STIXGeneral"]
    default = [font for font in manager.ttflist if font.name == fonts.DEFAULT_FONT]
    monkeypatch.setattr(manager, "ttflist", default)
    monkeypatch.setattr(font_manager, "findSystemFonts", list)
    return others


def test_a_font_that_was_installed_later_is_found(only_default_font, monkeypatch):
    # The hiragana "no" is the one Japanese letter in Matplotlib's STIX fonts.
    assert fonts.families_for("P1 の") == ([], "の")
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: only_default_font)
    assert fonts.families_for("P1 の") == (["STIXGeneral"], "")


def test_with_no_font_the_warning_says_which_to_install(only_default_font, tmp_path, capsys):
    plots.save(titled("P1"), UnitSystem(), tmp_path / "plain.png")
    plots.save(titled("말뚝"), UnitSystem(), tmp_path / "text.svg")
    assert capsys.readouterr().err == ""
    plots.save(titled("말뚝"), UnitSystem(), tmp_path / "boxes.png")
    warning = capsys.readouterr().err
    assert "'말뚝'" in warning
    assert "Noto Sans CJK" in warning
