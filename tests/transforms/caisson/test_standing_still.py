"""Rests, the edge's resistance and imperfect gauges. The truth is the simulator's own."""

from dataclasses import replace
from datetime import timedelta
from functools import cache

import numpy as np
import polars as pl
import pytest
from caissons import UNIFORM, analyse, log
from layered_caissons import left_out_for_over_a_day
from pytest import approx
from working_caissons import (
    GROUNDS,
    Job,
    analyse_job,
    days_covered,
    layers_beside_truth,
    needs_beside_truth,
    sink,
)

from kentledge.schemas.findings import caissons as codes
from kentledge.schemas.findings import sinking
from kentledge.schemas.findings.stored import findings_of
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.tables.caisson import (
    CaissonBalance,
    CaissonForecast,
    CaissonLayers,
    CaissonStages,
    CaissonToday,
)
from kentledge.transforms.caisson.alarms.events import window_events
from kentledge.warehouse.reports.subjects.caisson_grids import shown_layers

SHAFT = Job(seed=1, ground=GROUNDS[1], until_m=13.0, holiday_at_m=7.0)
WELL = Job(seed=2, is_open=True, until_m=14.0)


@cache
def sunk(name, **changes):
    return sink(replace({"SHAFT": SHAFT, "WELL": WELL}[name], **changes))


def stuck_events(result):
    events = window_events(result.analysed.record.caisson, result.table(CaissonBalance))
    return [event for event in events if event.kind == "stuck"]


def notes(result):
    return findings_of(result.table(CaissonStages).row(0, named=True))


def need_error(record, result):
    """Of this lift's ballast, as a share of all that resists the caisson."""
    job, depth_m = record.job, record.truth["depth_m"][-1]
    true_kn, found_kn, high_kn = needs_beside_truth(record, result)[0]
    assert high_kn >= true_kn
    return (found_kn - true_kn) / (
        job.static_ratio * job.sliding_kn(depth_m) + job.dug_out_kn(depth_m)
    )


def test_stops_for_casting_and_a_holiday_are_not_stuck():
    record = sunk("SHAFT")
    result = analyse_job(record)
    assert result.table(CaissonBalance)["rest_days"].max() > 9
    assert not stuck_events(result)
    assert need_error(record, result) == approx(0, abs=0.07)


@pytest.mark.parametrize("without", [(), ("CF", "Width")])
@pytest.mark.parametrize(("days", "is_stuck"), [(2.5, False), (4.5, True), (14, True)])
def test_a_caisson_that_is_dug_out_and_stands_is_stuck(days, is_stuck, without):
    record = sunk("SHAFT", pinched_at_m=12.0, stuck_days=days)
    result = analyse_job(record, without)
    today, first = (result.table(t).row(0, named=True) for t in (CaissonToday, CaissonForecast))
    assert [event.end for event in stuck_events(result)] == [None] * is_stuck
    assert (today["is_stuck"], today["rest_days"]) == (is_stuck, approx(days, abs=0.1))
    if is_stuck:
        held_kn = record.truth["friction_kn"].tail(72).mean()
        assert first["skin_friction_kn"] + first["edge_resistance_kn"] > (
            held_kn + record.job.dug_out_kn(12.0)
        )
        assert result.table(CaissonBalance)["sinking_margin_kn"][-1] <= 1e-6
        assert today["ballast_to_add_kn"] > 0


def test_the_edge_has_the_resistance_of_the_layer_that_it_is_in():
    """The soft clay above gave 267 kPa, and the firm clay gives 560."""
    record = sunk("WELL")
    result = analyse_job(record, inside="flooded")
    edge_kn = result.table(CaissonForecast)["edge_resistance_kn"]
    assert edge_kn.to_list() == approx([560 * WELL.edge_m2] * len(edge_kn), rel=0.08)
    assert need_error(record, result) == approx(0, abs=0.08)


@pytest.mark.parametrize(
    ("keys", "kpa", "band"),
    [
        ({"edge_resistance": "900 kPa"}, 900, 1),
        ({"undrained_strength": "200 kPa"}, (np.pi + 2) * 200 + 2 * 10, 2),
        # Nq = 18.40 and Ngamma = 20.09 at 30 degrees, under a strip of 10 / 60 m.
        ({"friction_angle": "30 deg"}, 2 * 10 * 18.40 + 10 / 6 * 20.09 / 2, 2),
    ],
)
def test_a_layer_that_is_not_reached_gives_its_key_or_its_bearing_capacity(keys, kpa, band):
    upper = UNIFORM.layers[0].model_copy(update={"base_m": 15.0})
    lower = {"name": "lower", "base": "30 m", "unit_weight": "19.81 kN/m3"} | keys
    profile = Profile.model_validate({"water_table": "0 m", "layers": [lower]})
    profile = profile.model_copy(update={"layers": [upper, *profile.layers]})
    depth = np.arange(2, 10, 0.3 / 24)
    rows = log(len(depth), Depth=depth, AP=0, WP=0, ER=50_000 - 1_200 * depth)
    last = analyse(rows, profile=profile).table(CaissonForecast).row(-1, named=True)
    ends_kn = [last[f"edge_resistance{end}_kn"] for end in ("_low", "", "_high")]
    assert ends_kn == approx([10 * kpa / band, 10 * kpa, 10 * kpa * band], rel=0.002)


@pytest.mark.parametrize("gain", [0.85, 1.0, 1.15])
def test_an_error_that_the_cells_share_is_covered_and_narrowed(gain):
    record = sunk("SHAFT", gain=gain)
    result = analyse_job(record)
    assert np.mean(days_covered(record, result)) >= 0.85
    assert bool(codes.EDGE_CELLS_CORRECTED.among(result.analysed.findings)) == (gain != 1)
    assert result.analysed.record.edge_gain.half_width < 0.15
    assert [kpa / true for true, kpa, _, _ in layers_beside_truth(record, result)] == approx(
        [1], abs=0.15
    )


@pytest.mark.parametrize(
    ("share", "keys", "kind"),
    [
        (0.0, {"inside": "dry"}, codes.WELL_DRY),
        (0.5, {"ground_level": "0 m"}, codes.WELL_AS_LOGGED),
        (1.0, {"inside": "flooded"}, codes.WELL_FLOODED),
        (1.0, {}, codes.WELL_MAY_BE_DRY),
    ],
)
def test_the_water_in_the_well_gives_the_buoyancy_and_is_named(share, keys, kind):
    record = sunk("WELL", inside_share=share)
    result = analyse_job(record, **keys)
    last = result.table(CaissonBalance).row(-1, named=True)
    assert last["buoyancy_kn"] == approx(record.job.uplift_kn(last["depth_m"]), rel=0.01)
    assert kind.among(result.analysed.findings) and kind.among(notes(result))


def test_a_depth_given_as_the_level_in_the_well_is_warned_of():
    record = sunk("WELL", inside_share=0.5)
    record = replace(record, log=record.log.with_columns(-pl.col("Inside")))
    assert codes.WELL_TOO_HIGH.among(analyse_job(record, ground_level="0 m").analysed.findings)


def test_daily_readings_are_raised_for_the_peaks_that_they_miss():
    record = sunk("SHAFT", until_m=18.0)
    result = analyse_job(record, is_daily=True)
    assert sinking.BAND_FOR_PEAKS.among(result.analysed.findings)[0]["share"] > 0.05
    assert -0.05 < need_error(record, result) < 0.2


@pytest.mark.parametrize("without", [("Width",), ("CF", "Width")])
def test_with_no_reaction_to_go_by_the_loads_bound_the_friction(without):
    record = sunk("SHAFT", until_m=18.0)
    result = analyse_job(record, without)
    assert sinking.FORECAST_FROM_BOUNDS.among(notes(result))
    assert not sinking.STAYS_LUBRICATED.among(notes(result))
    assert need_error(record, result) == approx(0, abs=0.2)
    assert all(low < true < high for true, _, low, high in layers_beside_truth(record, result))
    assert not result.fit("layer_friction")


def test_a_jack_that_came_off_before_the_survey_still_bounds_the_friction():
    """It weighs 1,000 kN, and moves each day only under a jack of 9,000 kN at noon."""
    rows = log(20, 24, Depth=lambda hours: 2 + hours / 60)
    noons = [time + timedelta(hours=12) for time in rows["time"]]
    jacks = [{"from": t, "until": t + timedelta(hours=2), "force": "9000 kN"} for t in noons]
    lifts = [{"cast": rows["time"][0], "weight": "1000 kN"}]
    keys = {"type": "open", "inside": "dry", "section_area": "10 m2", "water_cell_area": None}
    result = analyse(rows, jack_loads=jacks, lifts=lifts, edge_resistance="0 kPa", **keys)
    assert 4_000 < result.table(CaissonForecast)["skin_friction_kn"][0] < 10_500


def test_a_cell_whose_share_wanders_with_depth_is_kept():
    assert left_out_for_over_a_day(analyse_job(sink(Job.drawn(19, cell_wander=0.1)))).is_empty()


def test_a_layer_that_may_be_anything_says_so_and_keeps_its_numbers():
    layers = analyse_job(sunk("WELL", until_m=9.9), is_daily=True).table(CaissonLayers)
    assert layers["layer_friction_kpa"][-1] > 0
    assert layers["note"][-1].startswith("not determined")
    assert shown_layers(layers)["layer_friction_kpa"][-1] is None


def stuck_with(days, change, **keys):
    """The stuck shaft, whose columns are changed over its last days."""
    record = sunk("SHAFT", pinched_at_m=12.0, stuck_days=14)
    is_late = pl.col("time") > pl.col("time").max() - timedelta(days=days)
    columns = (pl.when(is_late).then(new).otherwise(n).alias(n) for n, new in change.items())
    return analyse_job(replace(record, log=record.log.with_columns(columns)), **keys)


@pytest.mark.parametrize(
    ("days", "change"),
    [
        (14, {"Width": 0.4}),  # copied forward
        (13, {"WP1": 30.0, "WP2": 30.1}),
        (13, {"AP1": None, "AP2": None}),
        (4, {"Depth": pl.col("Depth") + 0.04}),  # levelled again
    ],
)
def test_a_faulty_gauge_does_not_hide_a_stuck_caisson(days, change):
    sound, result = stuck_with(0, {}), stuck_with(days, change)
    assert result.table(CaissonToday)["is_stuck"][0]
    needs_kn = [-x.table(CaissonStages)["margin_kn"][0] for x in (sound, result)]
    is_said = sinking.FORECAST_IS_OLD.among(result.analysed.findings)
    assert needs_kn[1] > 0.9 * needs_kn[0] or is_said


def test_an_edge_on_harder_ground_is_stuck_and_keeps_what_it_holds():
    """It sinks with 600 kPa on the edge, and then stands for a week with 1,800 on its 10 m2."""
    hours = np.arange(30 * 24)
    depth, is_standing = 2 + np.minimum(hours, 23 * 24) / 80, hours > 23 * 24
    water_kpa = (1_200 * depth + 6_000 - 5_000) / 100
    cells = {f"CF{n}": np.where(is_standing, 1_800, 600) + np.sin(n * hours) for n in (1, 2)}
    rows = log(len(hours), Depth=depth, AP=0, WP=water_kpa, Area=10, **cells)
    result = analyse(
        rows, lifts=[{"cast": rows["time"][0], "weight": "5000 kN"}], target_depth="9.5 m"
    )
    assert result.table(CaissonToday)["is_stuck"][0]
    assert result.table(CaissonForecast)["edge_resistance_kn"][0] == approx(18_000, rel=0.01)
    assert result["sinking_margin_kn"][-1] == approx(-12_000, rel=0.03)
