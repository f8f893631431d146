"""Simulated caissons with a crew that digs the edge out, and adds load only when it must.

The ground under the edge is at failure, so digging narrows the strip that bears and leaves its
pressure as it was. The simulator shares no formula with the code that it checks.
"""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

import numpy as np
import polars as pl
from caissons import ROLES, analyse

from kentledge.schemas.site.ground import Profile
from kentledge.schemas.tables.caisson import CaissonBalance, CaissonLayers, CaissonStages

START, STEP_H, WATER_KN_M3, WATER_TABLE_M = datetime(2025, 3, 3), 0.5, 9.81, 1.5
LIFT_EVERY_M, CASTING_DAYS, POUR_DAY, POUR_H = 5.0, 10, 4, 8


@dataclass(frozen=True)
class Stratum:
    name: str
    base_m: float
    key: dict  # its strength, as a site file gives it
    friction_kpa: float  # while sliding; it grows by `growth` for each metre of depth
    growth: float
    bearing_kpa: float


def clay(name, base_m, su_kpa, alpha):
    key = {"undrained_strength": f"{su_kpa} kPa"}
    return Stratum(name, base_m, key, alpha * su_kpa, 0.0, 6.5 * su_kpa + 40)


def sand(name, base_m, degrees, kpa_per_m, bearing_kpa):
    return Stratum(name, base_m, {"friction_angle": f"{degrees} deg"}, 4.0, kpa_per_m, bearing_kpa)


GROUNDS = (
    (clay("soft clay", 9, 35, 0.4), clay("firm clay", 34, 80, 0.33)),
    (sand("loose sand", 10, 30, 1.9, 550), sand("dense sand", 34, 36, 1.7, 1000)),
    (clay("silt", 7, 45, 0.35), sand("sand", 16, 33, 1.8, 850), clay("stiff clay", 34, 120, 0.3)),
)


@dataclass(frozen=True)
class Job:
    seed: int = 0
    ground: tuple = GROUNDS[0]
    diameter_m: float = 14.0
    is_open: bool = False
    inside_share: float = 1.0  # of the outside head, that stands inside an open caisson
    heaviness: float = 1.0  # a heavy caisson sinks with its edge far from dug out
    until_m: float = 17.0  # the log ends here
    static_ratio: float = 1.2
    set_up: float = 0.25  # gained in ten days
    pinched_at_m: float = math.inf  # from here the wall holds three times as much
    stuck_days: float = 14.0  # the log ends so long after that
    holiday_at_m: float = math.inf  # the crew leaves for five days
    gain: float = 1.0  # of every edge cell
    cell_wander: float = 0.05  # of each cell's share, with depth
    cells: int = 6

    @classmethod
    def drawn(cls, seed, **changes):
        random = np.random.default_rng([seed, 27])
        job = cls(
            seed,
            GROUNDS[seed % len(GROUNDS)],
            float(random.integers(10, 21)),
            is_open=bool(random.random() < 0.4),
            until_m=random.uniform(13, 23),
            static_ratio=random.uniform(1.1, 1.3),
            set_up=random.uniform(0.1, 0.4),
            holiday_at_m=random.uniform(6, 24),
            cells=int(random.choice([4, 6, 8])),
            heaviness=random.uniform(1.0, 1.7),
        )
        return replace(job, **changes)

    @property
    def perimeter_m(self):
        return math.pi * self.diameter_m

    @property
    def plan_m2(self):
        return math.pi * self.diameter_m**2 / 4

    @property
    def section_m2(self):
        return self.perimeter_m * (1.3 if self.is_open else 0.25 + 0.05 * self.diameter_m)

    @property
    def edge_m2(self):
        return 0.15 * self.perimeter_m

    @property
    def lift_kn(self):
        return (
            24.0 * self.section_m2 * LIFT_EVERY_M * self.heaviness * (1.0 if self.is_open else 1.6)
        )

    def weight_kn(self, lifts):
        return self.lift_kn * (lifts + (0.6 if self.is_open else 1.1))

    def uplift_kn(self, depth_m):
        water_kpa = WATER_KN_M3 * max(depth_m - WATER_TABLE_M, 0.0)
        if self.is_open:
            return self.inside_share * water_kpa * self.section_m2
        return (water_kpa + 4.0) * self.plan_m2

    def stratum(self, depth_m):
        return next(stratum for stratum in self.ground if stratum.base_m > depth_m)

    def dug_out_kn(self, depth_m):
        return self.stratum(depth_m).bearing_kpa * self.edge_m2

    def layer_kpa(self, depth_m):
        """By name, the wall's length in each stratum and its mean sliding friction."""
        found, top_m = {}, 0.0
        for x in self.ground:
            if (base_m := min(x.base_m, depth_m)) > top_m:
                found[x.name] = base_m - top_m, x.friction_kpa + x.growth * (top_m + base_m) / 2
            top_m = x.base_m
        return found

    def sliding_kn(self, depth_m):
        return self.perimeter_m * sum(m * kpa for m, kpa in self.layer_kpa(depth_m).values())

    def need_kn(self, lifts, top_m, base_m):
        """The ballast that takes it through a stage, with no set-up. It may be negative."""
        return max(
            self.static_ratio * self.sliding_kn(z) + self.dug_out_kn(z) + self.uplift_kn(z)
            for z in np.linspace(top_m, base_m - 1e-6, 40)
        ) - self.weight_kn(lifts)


@dataclass
class Crew:
    job: Job
    random: np.random.Generator
    depth_m: float = 0.3
    friction_kn: float = 0.0
    load_kn: float = 0.0  # water or kentledge
    moved_h: float = 0.0
    resumes_h: float = 0.0
    waited_h: float = 0.0
    scatter: float = 1.0
    has_had_holiday: bool = False
    pours_h: list = field(default_factory=lambda: [-24.0])

    def driving_kn(self, hours):
        poured = min(max((hours - self.pours_h[-1]) / POUR_H, 0.0), 1.0)
        weight_kn = self.job.weight_kn(len(self.pours_h) - 1 + poured)
        return weight_kn + self.load_kn - self.job.uplift_kn(self.depth_m)

    def limit_kn(self, hours):
        job, days = self.job, (hours - self.moved_h) / 24
        gain = job.set_up * math.sqrt(min(max(days - 1, 0) / 10, 1))
        pinch = 3.0 if self.depth_m >= job.pinched_at_m else 1.0
        return job.sliding_kn(self.depth_m) * job.static_ratio * self.scatter * (1 + gain) * pinch

    def step(self, hours):
        job, before_kn = self.job, self.driving_kn(hours - STEP_H)
        if hours % 24 == 0 and hours >= self.resumes_h:
            self._plan(hours)
        is_shift = hours >= self.resumes_h and 7 <= hours % 24 < 18 and hours // 24 % 7 != 6
        if hours < self.pours_h[-1]:
            self.load_kn = 0.0
        elif is_shift and self.waited_h >= 3:
            most_kn = 0.9 * job.sliding_kn(job.until_m + 5) + 0.25 * job.weight_kn(5)
            self.load_kn = min(self.load_kn + 0.1 * job.sliding_kn(self.depth_m), most_kn)
            self.waited_h = 0.0
        driving_kn, limit_kn = self.driving_kn(hours), self.limit_kn(hours)
        # At rest, the wall and the edge share a change of load.
        self.friction_kn += min(self.depth_m / 45, 0.5) * (driving_kn - before_kn)
        self.friction_kn = min(self.friction_kn, limit_kn * 0.99, driving_kn)
        if is_shift:
            most_kn = driving_kn - job.dug_out_kn(self.depth_m)
            dug_kn = self.friction_kn + 0.07 * STEP_H * max(job.sliding_kn(self.depth_m), 1500)
            self.waited_h += STEP_H * (dug_kn >= most_kn)
            self.friction_kn = max(self.friction_kn, min(dug_kn, most_kn))
        state = self.depth_m, min(self.friction_kn, limit_kn), driving_kn, self.load_kn
        if self.friction_kn >= limit_kn:
            self.depth_m += self.random.uniform(0.12, 0.35)
            self.friction_kn = job.sliding_kn(self.depth_m) * (1.5 - 0.5 * job.static_ratio)
            self.moved_h, self.waited_h = hours, 0.0
            self.scatter = self.random.lognormal(0, 0.04)
        return state

    def _plan(self, hours):
        if self.depth_m >= self.job.pinched_at_m:
            return
        if self.depth_m >= LIFT_EVERY_M * len(self.pours_h):
            self.pours_h.append(hours + 24 * POUR_DAY + 8)
            self.resumes_h = hours + 24 * CASTING_DAYS
        elif self.depth_m >= self.job.holiday_at_m and not self.has_had_holiday:
            self.resumes_h, self.has_had_holiday = hours + 24 * 5, True

    def has_finished(self, hours):
        if self.depth_m >= self.job.pinched_at_m:
            return hours >= self.moved_h + 24 * self.job.stuck_days
        return self.depth_m >= self.job.until_m and hours > self.moved_h + 2


@dataclass(frozen=True)
class Sunk:
    job: Job
    log: pl.DataFrame
    truth: pl.DataFrame  # a row per reading
    pours: list

    def stages(self):
        """By the number of lifts, the ballast that each stage ahead needs."""
        top_m, found = self.truth["depth_m"][-1], {}
        for lifts in range(len(self.pours), 7):
            if (base_m := LIFT_EVERY_M * lifts) > top_m:
                found[lifts], top_m = self.job.need_kn(lifts, top_m, base_m), base_m
        return found


def sink(job):
    random = np.random.default_rng(job.seed)
    crew, rows = Crew(job, random), []
    while not crew.has_finished(len(rows) * STEP_H) and len(rows) * STEP_H < 24 * 300:
        rows.append(crew.step(len(rows) * STEP_H))
    depth_m, friction_kn, driving_kn, load_kn = np.array(rows).T
    times = [START + timedelta(hours=n * STEP_H) for n in range(len(rows))]

    def noisy(values, sd):
        return values + random.normal(0, sd, len(rows))

    edge_kn = driving_kn - friction_kn
    bearing_kpa = np.array([job.stratum(z).bearing_kpa for z in depth_m])
    area_m2 = np.maximum(edge_kn / bearing_kpa, job.edge_m2)
    head_m = (depth_m - WATER_TABLE_M).clip(0)
    columns = {"Depth": noisy(depth_m, 0.003)}
    columns["Width"] = area_m2 / job.perimeter_m * noisy(1.0, 0.015)
    knots_m = np.arange(0, 36, 3.0)
    shares = random.lognormal(0, job.cell_wander, (job.cells, len(knots_m)))
    places = random.lognormal(0, 0.08, job.cells)
    for number, (share, place) in enumerate(zip(shares, places / places.mean(), strict=True), 1):
        cell_kpa = job.gain * place * np.interp(depth_m, knots_m, share) * edge_kn / area_m2
        columns[f"CF{number}"] = noisy(cell_kpa, 4.0)
    if job.is_open:
        columns["Inside"] = noisy(job.inside_share * head_m - depth_m, 0.01)
    for number in () if job.is_open else (1, 2):
        columns[f"AP{number}"] = noisy(WATER_KN_M3 * head_m + 4.0, 0.3)
        columns[f"WP{number}"] = noisy(load_kn / (0.6 * job.plan_m2), 0.2)
    truth = {"depth_m": depth_m, "friction_kn": friction_kn, "load_kn": load_kn}
    return Sunk(
        job,
        pl.DataFrame({"time": times, **columns}),
        pl.DataFrame({"time": times, **truth}),
        [START + timedelta(hours=hours) for hours in crew.pours_h],
    )


def site_keys(sunk):
    """What a site file would say of the caisson."""
    job, lifts = sunk.job, []
    for number in range(1, 7):
        weight_kn = job.weight_kn(1) if number == 1 else job.lift_kn
        place = {"depth": f"{LIFT_EVERY_M * (number - 1)} m"}
        if number <= len(sunk.pours):
            place |= {"cast": sunk.pours[number - 1], "pour": f"{POUR_H} h"}
        lifts.append({"weight": f"{weight_kn} kN"} | place)
    keys = {"diameter": f"{job.diameter_m} m", "length": None, "width": None, "lifts": lifts}
    keys |= {"edge_area": f"{job.edge_m2} m2", "target_depth": "30 m"}
    if not job.is_open:
        return keys | {"water_cell_area": f"{0.6 * job.plan_m2} m2"}
    changes = sunk.truth.filter(pl.col("load_kn").diff() != 0)
    periods = zip(changes["time"], [*changes["time"][1:], None], changes["load_kn"], strict=False)
    far = START + timedelta(days=999)
    jacks = [{"from": a, "until": b or far, "force": f"{kn} kN"} for a, b, kn in periods if kn]
    keys |= {"type": "open", "section_area": f"{job.section_m2} m2", "water_cell_area": None}
    return keys | {"jack_loads": jacks}


def _layers(job, is_edge_stated):
    return [
        {"name": x.name, "base": f"{x.base_m} m", "unit_weight": "19 kN/m3"}
        | x.key
        | ({"edge_resistance": f"{x.bearing_kpa} kPa"} if is_edge_stated else {})
        for x in job.ground
    ]


def profile_of(job, is_edge_stated=False):
    layers = _layers(job, is_edge_stated)
    return Profile.model_validate({"water_table": f"{WATER_TABLE_M} m", "layers": layers})


def site_text(sunk):
    """The ground and a pneumatic caisson whose cells are full, for a site with the source `s`."""

    def written(value):
        if isinstance(value, dict):
            return "{" + ", ".join(f"{key} = {written(x)}" for key, x in value.items()) + "}"
        if isinstance(value, list):
            return f"[{', '.join(map(written, value))}]"
        return value.isoformat() if isinstance(value, datetime) else f'"{value}"'

    sensors = [
        {"role": role, "source": "s", "columns": names, "unit": unit}
        for start, (role, unit) in ROLES.items()
        if (names := [name for name in sunk.log.columns if name.startswith(start)])
    ]
    ground = {"id": "G", "water_table": f"{WATER_TABLE_M} m", "layers": _layers(sunk.job, False)}
    caisson = {"id": "C", "ground": "G", "sensors": sensors} | site_keys(sunk)
    caisson["ballast_capacity"] = f"{sunk.truth['load_kn'].max()} kN"
    return "".join(
        f"[[{name}]]\n" + "".join(f"{key} = {written(x)}\n" for key, x in keys.items() if x)
        for name, keys in (("ground", ground), ("caisson", caisson))
    )


def analyse_job(sunk, without=(), is_daily=False, is_edge_stated=False, **keys):
    """`without` are the starts of the names of columns that were not logged."""
    without = (*without, *(() if "ground_level" in keys else ("Inside",)))
    log = sunk.log.drop(name for name in sunk.log.columns if name.startswith(without))
    if is_daily:
        when = pl.col("time").dt
        log = log.filter(when.strftime("%H:%M") == "16:00", when.weekday() != 7)
    return analyse(log, profile=profile_of(sunk.job, is_edge_stated), **site_keys(sunk) | keys)


def days_covered(sunk, result):
    """For each sinking day, whether the true F is inside the balance's interval."""
    days = sunk.truth.group_by(pl.col("time").dt.date(), maintain_order=True).mean()
    balance = result.table(CaissonBalance).with_columns(pl.col("time").dt.date())
    balance = balance.join(days.select("time", true_kn="friction_kn"), on="time")
    rows = balance.filter("is_sinking").drop_nulls("skin_friction_kn")
    errors_kn = (rows["skin_friction_kn"] - rows["true_kn"]).abs()
    return (errors_kn <= rows["skin_friction_uncertainty_kn"]).to_list()


def layers_beside_truth(sunk, result):
    """Of each layer with 4 m of wall in it: the true friction, the fitted, and its interval."""
    rows = result.table(CaissonLayers).drop_nulls("layer_friction_kpa").to_dicts()
    true = sunk.job.layer_kpa(rows[-1]["top_m"] + rows[-1]["penetration_m"]) if rows else {}
    return [
        (true[row["layer"]][1], *(row[f"layer_friction{end}_kpa"] for end in ("", "_low", "_high")))
        for row in rows
        if row["penetration_m"] >= 4
    ]


def needs_beside_truth(sunk, result):
    """Of each stage ahead: the true need of ballast, the forecast one, and the top of its band."""
    true_kn = sunk.stages()
    return [
        (true_kn[row["lift"]], -row["margin_kn"], row["ballast_high_kn"])
        for row in result.table(CaissonStages).to_dicts()
        if row["lift"] in true_kn
    ]
