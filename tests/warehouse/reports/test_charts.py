import re
from datetime import UTC, datetime
from xml.etree import ElementTree
from zoneinfo import ZoneInfo

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from kentledge.schemas.units import UnitSystem
from kentledge.warehouse.reports.charts import picture
from kentledge.warehouse.reports.charts.calibration import resistance
from kentledge.warehouse.reports.charts.chart import TIME, Axis, Chart, Picture, band, series
from kentledge.warehouse.reports.charts.scales import scale_for
from kentledge.warehouse.reports.charts.svg import draw
from kentledge.warehouse.reports.live.charts import live_chart
from kentledge.warehouse.reports.live.display import Display


def drawn(chart, units="si"):
    return ElementTree.fromstring(draw(chart, UnitSystem(units), UTC).svg)


def points(svg, style):
    path = svg.find(f".//path[@class='{style}']").get("d")
    return np.array(re.findall(r"[ML](\S+) ([-\d.]+)", path), float)


def test_a_point_lies_at_its_ticks_in_the_chosen_units():
    # 444.822 kN is 100 kip, and 6.096 m is 20 ft.
    dots = series("", [444.822, 1000], [6.096, 9], "dots")
    svg = drawn(Chart("", Axis("Load", "kN"), Axis("Depth", "m", is_downward=True), [dots]), "us")
    ticks = {text.text: text for text in svg.iter("text")}
    assert {"Load (kip)", "Depth (ft)"} <= ticks.keys()
    (x, y), (_, deeper) = points(svg, "dots")
    assert x == pytest.approx(float(ticks["100"].get("x")), abs=0.1)
    assert y == pytest.approx(float(ticks["20"].get("y")) - 4, abs=0.1)  # the text's baseline
    assert deeper > y


def test_a_long_record_is_thinned_and_keeps_its_spikes_and_gaps():
    values = np.sin(np.arange(200_000))
    values[[70_001, 70_002]], values[100_000:120_000] = (9, -7), np.nan
    svg = drawn(Chart("", TIME, Axis(""), [series("", 60 * np.arange(200_000), values)]))
    heights = points(svg, "line")[:, 1]
    assert len(heights) < 600
    middle = (np.percentile(heights, 25) + np.percentile(heights, 75)) / 2
    assert (middle - heights.min()) / (heights.max() - middle) == pytest.approx(9 / 7, rel=0.01)
    assert svg.find(".//path[@class='line']").get("d").count("M") == 2


def test_days_are_ticked_at_local_midnight_across_a_change_of_clocks():
    london = ZoneInfo("Europe/London")
    ends = [datetime(2026, 3, day, 12, tzinfo=london).timestamp() for day in (27, 31)]
    ticks = {label: at for at, label in scale_for(TIME, np.array(ends), 8, london).ticks}
    ticks = {label[:6]: at for label, at in reversed(ticks.items()) if "12:00" not in label}
    assert ticks["30 Mar"] - ticks["29 Mar"] == 23 * 3600


@given(
    st.lists(st.floats(-1e12, 1e12).map(lambda x: round(x, 9)), max_size=4),
    st.sampled_from(["linear", "log"]),
    st.booleans(),
)
def test_any_values_lie_within_an_axis_that_has_ticks(values, kind, has_zero):
    values = np.array(values)
    scale = scale_for(Axis("", kind=kind, has_zero=has_zero), values, 5, UTC)
    shares = scale.share(values[values > 0] if kind == "log" else values)
    assert ((shares >= 0) & (shares <= 1)).all()
    assert 1 <= len({label for _, label in scale.ticks}) == len(scale.ticks) <= 7


def test_a_date_at_the_end_of_the_axis_is_whole():
    ends = [datetime(2026, 11, 29, tzinfo=UTC), datetime(2026, 12, 20, tzinfo=UTC)]
    line = series("", [end.timestamp() for end in ends], [0, 1])
    svg = drawn(Chart("", TIME, Axis(""), [line], is_wide=True))
    left = float(re.search(r"\d+", svg.find("g").get("transform"))[0])
    (last,) = (text for text in svg.iter("text") if text.text == "20 Dec 2026")
    assert left + float(last.get("x")) + 34 <= 688  # the label is 68 wide in DejaVu Sans


def test_a_pile_that_failed_by_another_criterion_is_drawn_as_a_bound():
    loads = dict.fromkeys(("low_kn", "high_kn", "published_kn", "calibrated_kn"), 1.0)
    pile = {"diameter_m": 0.4, "method": "m", "like_test_id": "A"}
    cases = pl.DataFrame(
        {"low_kn": [1612.0, 1765, 900], "high_kn": [1612.0, 3530, None], "length_m": [16, 20, 22]}
    ).with_columns(diameter_m=0.4, method=pl.lit("m"), component=pl.lit("total"))
    chart = resistance(pl.DataFrame([loads | {"depth_m": 1.0}]), pile, cases)
    found = {one.label: list(one.x) for one in chart.series}
    assert (found["a test: measured"], found["a test: at least"]) == ([1612], [1765, 900])


def test_the_live_page_draws_the_same_chart_in_the_chosen_units():
    points = series("<b>", [0, 9.80665, np.nan], [0, 5, 6])
    axes = Axis("Load", "kN"), Axis("Depth", "m", is_downward=True)
    chart = Chart("How far? A remark.", *axes, [points, points])
    live = live_chart(chart, Display(UnitSystem("tf"), UTC, datetime.now(UTC)))
    assert (live.title, live.note) == ("How far?", "A remark.")
    assert live.data[0]["x"] == [0, pytest.approx(1), None]  # 1 tf is 9.80665 kN
    assert [(x["name"], x["showlegend"]) for x in live.data] == [
        ("&lt;b&gt;", is_first) for is_first in (True, False)
    ]
    deepest, shallowest = live.layout["yaxis"]["range"]
    assert deepest > 5 > shallowest == 0


@pytest.mark.parametrize(
    ("suffix", "start"), [("png", b"\x89PNG"), ("pdf", b"%PDF"), ("svg", b"<?xml")]
)
def test_a_picture_is_written_in_each_format(tmp_path, suffix, start):
    chart = Chart("?", Axis("x", kind="log"), Axis("y"), [band("b", [1, 2], [1, 2], [3, 4], "red")])
    picture.save(Picture("$x^$", [[chart]]), UnitSystem(), tmp_path / f"a.{suffix}")
    assert (tmp_path / f"a.{suffix}").read_bytes().startswith(start)
