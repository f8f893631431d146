"""Caissons and logs for tests, analysed without a warehouse."""

from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta

import numpy as np
import polars as pl

from kentledge.schemas.readings import Finding
from kentledge.schemas.site.caisson import Caisson
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.tables.caisson import CaissonBalance, CaissonGaugeFaults
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.transforms.caisson.analysis import Analysed, analyse_caisson, with_forecast
from kentledge.transforms.caisson.periods import Calendar
from kentledge.transforms.caisson.statistics import gauge_statistics

START = datetime(2025, 9, 1)
CLAY = {
    "name": "clay",
    "base": "60 m",
    "unit_weight": "19.81 kN/m3",
    "undrained_strength": "50 kPa",
}
UNIFORM = Profile.model_validate({"water_table": "0 m", "layers": [CLAY]})
ROLES = {
    "Depth": ("depth", "m"),
    "Level": ("elevation", "m"),
    "Tide": ("tide", "m"),
    "Inside": ("inside_water_level", "m"),
    "Baro": ("barometer", "kPa"),
    "Tilt": ("tilt", "deg"),
    "AP": ("air_pressure", "kPa"),
    "WP": ("water_pressure", "kPa"),
    "CF": ("edge_pressure", "kPa"),
    "Width": ("bearing_width", "m"),
    "Area": ("bearing_area", "m2"),
    "WL": ("water_load", "kN"),
    "ER": ("edge_reaction", "kN"),
}
# 200 m2 in plan and 60 m round.
SMALL = {
    "length": "20 m",
    "width": "10 m",
    "edge_area": "10 m2",
    "water_cell_area": "100 m2",
    "lifts": [{"cast": date(2025, 9, 1), "weight": "50000 kN"}],
}


def log(rows, every_h=1.0, **columns):
    """Each column is a number, a sequence, or a function of the hours since START."""
    hours = np.arange(rows) * every_h
    values = {
        name: np.broadcast_to(np.array(given(hours) if callable(given) else given, float), rows)
        for name, given in columns.items()
    }
    times = [START + timedelta(hours=h) for h in hours.tolist()]
    return pl.DataFrame({"time": times, **values}).fill_nan(None)


def caisson_of(columns, sensor_keys=None, **keys):
    """A caisson with a sensor for each prefix of ROLES among `columns`. None removes a key."""
    sensors = [
        {"role": role, "source": "s", "columns": own, "unit": unit}
        | (sensor_keys or {}).get(prefix, {})
        for prefix, (role, unit) in ROLES.items()
        if (own := [name for name in columns if name.startswith(prefix)])
    ]
    keys = {"id": "C", "ground": "G", "sensors": sensors} | SMALL | keys
    return Caisson.model_validate({key: value for key, value in keys.items() if value is not None})


def readings(frame, sensor):
    columns = {}
    for i, name in enumerate(sensor.columns):
        columns[f"value_{i}"] = pl.col(name) * sensor.scale
        finding = pl.when(pl.col(name).is_null()).then(Finding.EMPTY).otherwise(Finding.GOOD)
        columns[f"finding_{i}"] = finding.cast(pl.UInt8)
    return frame.select(pl.col("time").dt.replace_time_zone("UTC"), **columns)


@dataclass
class Result:
    analysed: Analysed

    def __getitem__(self, column):
        return self.table(CaissonBalance)[column].to_list()

    def table(self, table):
        return self.analysed.tables.get(table, table.frame())

    @property
    def friction(self):
        return self["skin_friction_kn"]

    @property
    def faults(self):
        return set(self.table(CaissonGaugeFaults).select("channel", "fault").rows())

    def fit(self, model="kn"):
        rows = self.table(CoefficientFits).filter(model=model).to_dicts()
        return {row["parameter"]: row for row in rows}


def analyse(*logs, profile=UNIFORM, sensor_keys=None, **keys):
    caisson = caisson_of([name for frame in logs for name in frame.columns], sensor_keys, **keys)
    calendar = Calendar.of(caisson, UTC)
    statistics = pl.concat(
        gauge_statistics(
            caisson,
            [(s, readings(frame, s)) for s in caisson.sensors if s.columns[0] in frame.columns],
            calendar,
        )
        for frame in logs
    )
    return Result(with_forecast(analyse_caisson(caisson, profile, UTC, statistics)))


def analyse_simulated(scenario, simulated, *logs, **keys):
    """With what a site file would say of the simulated caisson, and no hint of its faults."""
    layers = [
        {
            "name": stratum.name,
            "base": f"{stratum.base_m} m",
            "unit_weight": f"{stratum.unit_weight_tf_m3} tf/m3",
            "undrained_strength": f"{stratum.strength_tf_m2} tf/m2",
        }
        for stratum in scenario.ground
    ]
    ground = {"water_table": f"{-scenario.sea_depth_m} m", "layers": layers}
    body = {"length": "47 m", "width": "18 m", "edge_area": "39 m2", "water_cell_area": "420 m2"}
    return analyse(
        *(logs or [simulated.log.drop("Tide")]),
        profile=Profile.model_validate(ground),
        sensor_keys={"AP": {"absolute": True}, "CF": {"unit": "tf/m2"}},
        lifts=[{"cast": cast, "weight": f"{weight} tf"} for cast, weight, _ in simulated.lifts],
        **body | keys,
    )


def friction_errors(result, simulated):
    """Relative errors of F on the days of true sinking; NaN where F is unknown."""
    balance = result.table(CaissonBalance).select(
        found="skin_friction_kn", date=pl.col("time").dt.date()
    )
    days = simulated.truth.filter("is_sinking").join(balance, on="date", how="left")
    return (days["found"] / days["skin_friction_kn"] - 1).to_numpy()
