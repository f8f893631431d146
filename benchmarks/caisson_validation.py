"""How often the caisson analysis meets its targets, on simulated records only.

Usage: python benchmarks/caisson_validation.py [crews | layers | records | sites].
Everything was tuned on seeds below 1,000, and these start at 10,000.
"""

import contextlib
import io
import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
import polars as pl

from kentledge.flows import api
from kentledge.flows.run import exporting
from kentledge.flows.standalone.pooled import site_results
from kentledge.schemas.findings import caissons as codes
from kentledge.schemas.site.caisson import STUCK_DAYS
from kentledge.schemas.tables.caisson import CaissonBalance, CaissonForecast, CaissonGaugeFaults
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.transforms.simulation.caisson import Scenario, simulate
from kentledge.transforms.simulation.layered_caisson import GROUNDS, Wall, sink

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "support"))
import layered_caissons as layered
import working_caissons as working
from caisson_records import FAILURES, beside_truth, drawn, write_site
from caissons import analyse_simulated, friction_errors
from sites import only_analyses

FIRST_SEED, RECORDS, SITES = 10_000, 100, 80
LAYERED_RECORDS, FORECAST_FROM_M, AHEAD_M, KNOWN_M = 100, (7, 12, 20), 4, 2
CREW_RECORDS = 40
CREW_CASES = {
    "Good gauges": ({}, {}),
    "Cells 15% high": ({"gain": 1.15}, {}),
    "Cells 15% low": ({"gain": 0.85}, {}),
    "Shares that wander by 10%": ({"cell_wander": 0.1}, {}),
    "Dug in the dry": ({"is_open": True, "inside_share": 0.0}, {"inside": "dry"}),
    "One reading a day": ({}, {"is_daily": True}),
    "No bearing width": ({}, {"without": ("Width",)}),
    "No edge cells": ({"is_open": True}, {"without": ("CF", "Width"), "is_daily": True}),
    "Stuck for ten days": ({"pinched_at_m": 12.2, "stuck_days": 10.0}, {}),
}
IMPLAUSIBLE = (codes.FRICTION_FALLS, codes.FRICTION_JUMPS, codes.FRICTION_OVER_STRENGTH)


def failing(seed, **changes):
    random = np.random.default_rng([seed, 9])
    gauges = [f"{role}{random.integers(n) + 1}" for role, n in (("AP", 4), ("WP", 4), ("CF", 8))]
    failures = {
        gauge: (str(kind), random.uniform(20, 160))
        for gauge, kind in zip(gauges, random.permutation(FAILURES), strict=False)
    }
    return Scenario(seed=seed, failures=failures, **changes)


def targets(errors, law, a, b):
    is_law_met = bool(law) and abs(law["a"] / a - 1) < 0.05 and abs(law["b"] - b) < 0.03
    return {
        "F within 2% on 95% of sinking days": np.mean(np.abs(errors) < 0.02) >= 0.95,
        "a within 5% and b within 0.03": is_law_met,
    }


def seven_months(seed):
    scenario = failing(seed)
    simulated = simulate(scenario)
    result = analyse_simulated(scenario, simulated)
    fit, true = result.fit(), {"a": scenario.a, "b": scenario.b}
    law = {name: row["value"] for name, row in fit.items()}
    found = targets(friction_errors(result, simulated), law, **true)
    found["a sound gauge left out"] = bool({c for c, _ in result.faults} - set(scenario.failures))
    for name, value in true.items():
        found[f"interval of {name} covers"] = fit[name]["low"] <= value <= fit[name]["high"]

    days = int((simulated.truth["depth_m"] < scenario.final_depth_m / 2).sum())
    half = simulated.log.drop("Tide").head(days * scenario.readings_a_day)
    band = analyse_simulated(scenario, simulated, half, target_depth="25 m").table(CaissonForecast)
    rest = simulated.truth.slice(days).filter("is_sinking")
    low, high = (
        np.interp(rest["depth_m"], band["depth_m"], band[f"skin_friction_{end}_kn"])
        for end in ("low", "high")
    )
    force_kn = rest["skin_friction_kn"].to_numpy()
    inside = np.mean((low <= force_kn) & (force_kn <= high))
    return found | {
        "later days inside the half-depth forecast": inside,
        "forecast holds 90% of later days": inside >= 0.9,
        "half-width of its band": np.mean(np.sqrt(high / low) - 1),
    }


def uncertainty(seed):
    scenario = failing(seed, has_tolerance_errors=True)
    simulated = simulate(scenario)
    balance = analyse_simulated(scenario, simulated).table(CaissonBalance)
    true_kn, stated_kn = (
        simulated.truth["skin_friction_kn"],
        balance["skin_friction_uncertainty_kn"],
    )
    is_covered = (balance["skin_friction_kn"] - true_kn).abs() <= stated_kn
    return {
        "days covered by the stated uncertainty": is_covered.fill_null(False).mean(),
        "half-width over F": (stated_kn / true_kn).median(),
    }


def from_files(make):
    with tempfile.TemporaryDirectory() as name, contextlib.redirect_stderr(io.StringIO()):
        truth = write_site(Path(name), make)
        api.run(Path(name))
        table = site_results(Path(name)).table
        errors = beside_truth(table(CaissonBalance), truth).filter("sank")["error"].to_numpy()
        law = dict(table(CoefficientFits).filter(model="kn").select("parameter", "value").rows())
        left_out = set(table(CaissonGaugeFaults).filter("is_left_out")["channel"])
    is_wronged = bool(left_out - set(make.failures))
    return targets(errors, law, make.a, make.b) | {"a sound gauge left out": is_wronged}


def show(title, records):
    print(f"{title}: {len(records)} records")
    for name in records[0] if records else ():
        values = [record[name] for record in records]
        error = np.std(values) / np.sqrt(len(values))
        print(f"  {name:45}{np.mean(values):7.1%}  (standard error {error:.1%})", flush=True)


def simulator_records():
    seeds = range(FIRST_SEED, FIRST_SEED + RECORDS)
    show("Seven months, a failure in each force", [seven_months(seed) for seed in seeds])
    show("The same, with errors in weight, areas and cells", [uncertainty(seed) for seed in seeds])


def layered_record(seed):
    """By measure, a list of this record's cases."""
    works, keys = layered.drawn(seed)
    sunk, wall = sink(works), Wall(works)
    result = layered.analyse_sunk(works, sunk, **keys)
    errors = layered.layer_errors(works, result)
    found = {
        "layers within 20%": [abs(error) < 0.2 for error, _ in errors],
        "layers inside their interval": [is_held for _, is_held in errors],
        "records with no sound gauge out for over a day": [
            layered.left_out_for_over_a_day(result).is_empty()
        ],
        "records with a false alarm of plausibility": [
            any(finding.kind in IMPLAUSIBLE for finding in result.analysed.findings)
        ],
    }
    for depth_m in FORECAST_FROM_M:
        part, ahead_m = layered.analyse_sunk(works, sunk, depth_m, **keys), depth_m + AHEAD_M
        cases = {"forecasts made": [not part.table(CaissonForecast).is_empty()]}
        if cases["forecasts made"][0]:
            force_kn = layered.forecast_at(part, ahead_m)
            is_near = abs(force_kn / wall.breakaway_kn(ahead_m) - 1) < 0.15
            place = "in a known layer"
            if depth_m - KNOWN_M < works.bentonite_from_m < ahead_m:
                place = "across the start of bentonite"
            elif any(depth_m - KNOWN_M < soil.base_m < ahead_m for soil in works.ground):
                place = "in a new layer"
            cases[f"4 m ahead {place}, within 15%"] = [is_near]
            top = layered.forecast_at(part, ahead_m, "_high") / force_kn - 1
            cases[f"4 m ahead {place}, top of the band"] = [top]
            cases["later drops inside the band"] = list(layered.drops_in_band(sunk, part, depth_m))
        for name, values in cases.items():
            found.setdefault(name, []).extend(values)
    if seed % 3 == 0:
        fixed = layered.analyse_sunk(works, sunk, **keys | {"edge": "fixed"})
        found["with no bearing width: records warned"] = [fixed.analysed.models.is_area_in_doubt]
        found |= balance_errors("with no bearing width", sunk, fixed)
    return found | balance_errors("with the edge's force or width", sunk, result)


def balance_errors(title, sunk, result):
    days = sunk.truth.group_by(pl.col("time").dt.date(), maintain_order=True).mean()
    balance = result.table(CaissonBalance).with_columns(true_kn=days["skin_friction_kn"])
    rows = balance.filter("is_sinking").drop_nulls("skin_friction_kn")
    errors_kn = (rows["skin_friction_kn"] - rows["true_kn"]).abs()
    return {
        f"{title}: median error of F": [(errors_kn / rows["true_kn"]).median()],
        f"{title}: days inside F's interval": list(
            errors_kn <= rows["skin_friction_uncertainty_kn"]
        ),
    }


def layered_records():
    """The grounds take turns, so each has every fifth record."""
    records = [layered_record(seed) for seed in range(FIRST_SEED, FIRST_SEED + LAYERED_RECORDS)]
    groups = [records, *(records[i :: len(GROUNDS)] for i in range(len(GROUNDS)))]
    print(f"Layered ground, {len(records)} records: all; then {'; '.join(GROUNDS)}")
    for name in sorted({name for record in records for name in record}):
        cases = [[value for record in group for value in record.get(name, [])] for group in groups]
        shown = (f"{np.mean(own):6.1%} of {len(own):<5}" if own else " " * 15 for own in cases)
        print(f"  {name:58}{' '.join(shown)}", flush=True)


def crew_record(job, **keys):
    sunk = working.sink(job)
    result, depth_m = working.analyse_job(sunk, **keys), sunk.truth["depth_m"][-1]
    resistance_kn = job.static_ratio * job.sliding_kn(depth_m) + job.dug_out_kn(depth_m)
    layers, needs = (
        working.layers_beside_truth(sunk, result),
        working.needs_beside_truth(sunk, result),
    )
    days = working.days_covered(sunk, result)
    return {
        "records with 85% of days covered": [np.mean(days) >= 0.85] if days else [],
        "layers within 15%": [abs(kpa / true - 1) < 0.15 for true, kpa, _, _ in layers],
        "layers inside their interval": [low <= true <= high for true, _, low, high in layers],
        "ballast within 15% of the resistance": [
            abs(found - true) < 0.15 * resistance_kn for true, found, _ in needs[:1]
        ],
        "stages under the top of the band": [true <= high for true, _, high in needs],
        "called stuck": [result.table(CaissonBalance)["stuck_days"].max() > STUCK_DAYS],
        "a sound gauge out for over a day": [len(layered.left_out_for_over_a_day(result)) > 0],
    }


def crew_records():
    for title, (changes, keys) in CREW_CASES.items():
        seeds = range(FIRST_SEED, FIRST_SEED + CREW_RECORDS)
        records = [crew_record(working.Job.drawn(seed, **changes), **keys) for seed in seeds]
        print(title)
        for name in records[0]:
            cases = [case for record in records for case in record[name]]
            print(f"  {name:45}{sum(cases):4} of {len(cases)}", flush=True)


def varied_sites():
    only_analyses(setattr, "caisson_windows", "caissons")
    exporting.exports_are_stale = lambda *_: False
    makes = [drawn(seed) for seed in range(FIRST_SEED, FIRST_SEED + SITES)]
    show("Varied sites, no failure", [from_files(replace(m, failures={})) for m in makes])
    for title, is_wandering in (("steady", False), ("wandering", True)):
        records = [from_files(m) for m in makes if bool(m.cell_wander) == is_wandering]
        show(f"Varied sites, a failure in each role, {title} edge cells", records)


if __name__ == "__main__":
    studies = {
        "crews": crew_records,
        "layers": layered_records,
        "records": simulator_records,
        "sites": varied_sites,
    }
    for study in sys.argv[1:] or studies:
        studies[study]()
