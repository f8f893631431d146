"""A caisson's record, slot by slot: the forces as its gauges now in use give them."""

from collections.abc import Sequence
from datetime import datetime, tzinfo

import numpy as np
import polars as pl

from kentledge.schemas.site.caisson import Caisson, Period
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.units import ATMOSPHERE_KPA
from kentledge.transforms.arrays import Array, Mask
from kentledge.transforms.caisson import loads
from kentledge.transforms.caisson.edge_gain import EdgeGain
from kentledge.transforms.caisson.gauges import QUANTITIES, Gauges, Timeline
from kentledge.transforms.caisson.periods import Calendar, ticks
from kentledge.transforms.caisson.series import interpolated, median, running_median
from kentledge.transforms.caisson.sinking import Sinking, sinking
from kentledge.transforms.caisson.tilt import plane_tilt_deg

DOWNWARD = {"water": 1.0, "air": -1.0, "edge": -1.0}
DROP_DAYS = 2.5 / 24  # a drop is over in this time, and a slower log cannot show one
_BRIDGED_INTERVALS = 4.5  # a daily survey is interpolated over a long weekend


class CaissonRecord:
    """`locate` comes once the depth, tide and barometer gauges are screened."""

    depth_m: Array
    water_table_m: Array  # as the tide gauge gives it; NaN without one
    inside_table_m: Array  # the depth of the water in an open caisson; NaN without a gauge
    hydrostatic_kpa: Array
    bearing_area_m2: Array
    buoyancy_kn: Array
    sinking: Sinking
    lacks_barometer: Mask

    def __init__(
        self, caisson: Caisson, profile: Profile, clock: tzinfo, statistics: pl.DataFrame
    ) -> None:
        self.caisson, self.profile = caisson, profile
        self.line = line = Timeline(statistics, Calendar.of(caisson, clock))
        self.gauges = {
            name: Gauges(name, sensors, statistics, line)
            for name, roles in QUANTITIES.items()
            if (sensors := caisson.sensors_for(*roles))
        }
        self.unknown = np.full(len(line.slots), np.nan)
        self.moment = line.in_days(line.slots)
        for name in ("depth", *DOWNWARD):
            if gauges := self.gauges.get(name):
                self.moment = np.where(
                    np.isnan(gauges.slot_moment), self.moment, gauges.slot_moment
                )
        self.clock = clock
        self.edge_gain = EdgeGain.unknown(caisson.tolerances.edge_gain)
        cast_days = np.array([self.day_of(lift.cast) for lift in caisson.lifts])
        order = np.lexsort(np.array([[lift.depth_m or 0.0 for lift in caisson.lifts], cast_days]))
        self.lifts, self.cast_days = [caisson.lifts[i] for i in order], cast_days[order]
        self.cast = np.searchsorted(self.cast_days, self.moment, "right")
        self.weight_kn = loads.self_weight_kn(caisson, self.lifts, self.cast)
        self.weight_kn[self.cast == 0] = np.nan
        self.pouring_kn = np.zeros(len(self.moment))  # weight that may not be in place yet
        self.other_load_kn = self.jack_load_kn(self.moment)
        for removed in caisson.removed_weights:
            self.other_load_kn -= removed.weight_kn * self.is_during([removed])
        if depth := self.gauges.get("depth"):
            is_level = np.array([gauge.sensor.role == "elevation" for gauge in depth.gauges])
            depth.value = np.where(is_level, (caisson.ground_level_m or 0.0) - depth.raw, depth.raw)

    def day_of(self, moment: datetime | None) -> float:
        """On the scale of `moment`; never, for no moment."""
        if moment is None:
            return np.inf
        return float(self.line.in_days(np.array([ticks(moment, self.clock)]))[0])

    def is_during(self, periods: Sequence[Period], days: Array | None = None) -> Mask:
        """By slot, or else at other times on the scale of `moment`."""
        days = self.moment if days is None else days
        is_inside = np.zeros(len(days), bool)
        for period in periods:
            is_inside |= (days >= self.day_of(period.start)) & (days < self.day_of(period.until))
        return is_inside

    def jack_load_kn(self, days: Array) -> Array:
        loads_kn = [x.force_kn * self.is_during([x], days) for x in self.caisson.jack_loads]
        return np.asarray(np.sum([np.zeros(len(days)), *loads_kn], axis=0))

    @property
    def misses_peaks(self) -> bool:
        """Whether the edge is read too seldom to show the peak of F before a drop."""
        read = [self.gauges[name] for name in ("edge", "bearing") if name in self.gauges]
        return any(gauges.interval_days > DROP_DAYS for gauges in read)

    def locate(self) -> None:
        caisson, line = self.caisson, self.line
        self.depth_m = self._aligned("depth", line.window_days)
        tide_m = self._aligned("tide", 0.125)
        datum_m = self.profile.water_table_m
        if caisson.ground_level_m is not None:
            datum_m = caisson.ground_level_m
        self.water_table_m = datum_m - tide_m
        water_table_m = np.where(np.isnan(tide_m), self.profile.water_table_m, self.water_table_m)
        self.hydrostatic_kpa = loads.hydrostatic_kpa(self.depth_m, water_table_m)
        self.inside_table_m = (caisson.ground_level_m or 0.0) - self._aligned("inside", 0.125)
        well_m = self.inside_table_m if "inside" in self.gauges else water_table_m
        well_kpa = loads.hydrostatic_kpa(self.depth_m, well_m)
        self.buoyancy_kn = loads.buoyancy_kn(caisson, self.lifts, self.cast, well_kpa)
        self._take_off_atmosphere()
        self.bearing_area_m2 = np.full(len(self.moment), caisson.edge_area_m2 or np.nan)
        if "bearing" in self.gauges:
            self.bearing_area_m2 = self._aligned("bearing", 0.0).clip(0.0) * self.area_m2("bearing")
        depth = self.gauges.get("depth")
        intervals = [g.interval_days for name, g in self.gauges.items() if name in DOWNWARD]
        self.sinking = sinking(
            line,
            depth.mean() if depth else self.unknown,
            depth.slot_moment if depth else self.unknown,
            caisson.fit.sinking_rate_m_per_day,
            has_forces_between=min(intervals, default=np.inf) < line.window_days / 2,
        )

    def _take_off_atmosphere(self) -> None:
        barometer_kpa = self._aligned("barometer", 1.0)
        self.lacks_barometer = np.zeros(len(barometer_kpa), bool)
        for gauges in self.gauges.values():
            if (is_absolute := np.array([g.sensor.absolute for g in gauges.gauges])).any():
                atmosphere_kpa = np.nan_to_num(barometer_kpa, nan=ATMOSPHERE_KPA)
                gauges.value = gauges.raw - is_absolute * atmosphere_kpa[:, None]
                self.lacks_barometer = np.isnan(barometer_kpa) & ("barometer" in self.gauges)

    def _aligned(self, name: str, reach_days: float) -> Array:
        """A slow quantity, at the times when the forces were read."""
        if not (gauges := self.gauges.get(name)):
            return self.unknown
        values = gauges.mean()
        reach_days = max(reach_days, _BRIDGED_INTERVALS * gauges.interval_days)
        between = interpolated(self.moment, gauges.slot_moment, values, reach_days)
        if not gauges.is_sparse:
            between = np.where(np.isnan(values), between, values)
        return np.where(np.isnan(between), self._held(values), between)

    def _held(self, values: Array) -> Array:
        """Spread over the windows in which they were read, and no further."""
        windows = self.line.windows
        first, last = windows.first(values)[windows.of], windows.last(values)[windows.of]
        moments = np.where(np.isnan(values), np.nan, self.moment)
        is_early = self.moment < windows.first(moments)[windows.of]
        is_late = self.moment > windows.last(moments)[windows.of]
        between = interpolated(self.moment, self.moment, values, np.inf)
        return np.select([np.isnan(first) | is_early, is_late], [first, last], between)

    def deepest_m(self) -> Array:
        """Returns the greatest depth that was read in each slot."""
        depth = self.gauges["depth"]
        is_level = np.array([gauge.sensor.role == "elevation" for gauge in depth.gauges])
        beyond_m = np.where(is_level, depth.raw - depth.least, depth.greatest - depth.raw)
        return np.asarray(depth.mean() + median(np.where(depth.is_used, beyond_m, np.nan), axis=1))

    def area_m2(self, name: str) -> Array:
        """What turns the quantity into a force, or a bearing width into an area."""
        if self.gauges[name].role == "edge_pressure":
            return self.edge_gain.factor * self.bearing_area_m2
        areas = {
            "edge_reaction": self.edge_gain.factor,
            "air_pressure": self.caisson.plan_area_m2,
            "water_pressure": self.caisson.water_cell_area_m2,
            "bearing_width": self.caisson.perimeter_m,
        }
        return np.full(len(self.moment), areas.get(self.gauges[name].role) or 1.0)

    def is_needed(self, name: str) -> bool:
        if name == "water":
            return name in self.gauges or self.caisson.water_cell_area_m2 is not None
        return name != "air" or self.caisson.type != "open"

    def force_kn(self, name: str) -> Array:
        if not (gauges := self.gauges.get(name)):
            return self.unknown if self.is_needed(name) else np.zeros(len(self.unknown))
        force_kn = gauges.mean() * self.area_m2(name)
        return self._held(force_kn) if gauges.is_sparse else force_kn

    def other_forces_kn(self, name: str) -> Array:
        """F with one measured term left out."""
        terms = [sign * self.force_kn(other) for other, sign in DOWNWARD.items() if other != name]
        return np.asarray(self.weight_kn + self.other_load_kn - self.buoyancy_kn + sum(terms))

    def ballast_kn(self) -> Array:
        """Returns the water, less any spike of one slot, with the jack loads."""
        return running_median(self.force_kn("water"), 3) + self.jack_load_kn(self.moment)

    def driving_kn(self) -> Array:
        """Returns the force that the wall and the edge carry between them."""
        return self.other_forces_kn("edge")

    def friction_kn(self) -> Array:
        return np.asarray(self.driving_kn() - self.force_kn("edge"))

    def rise_to_peak_kn(self) -> Array:
        """How far F rose above each slot's mean, beyond what noise gives in every slot."""
        rise_kn = np.zeros(len(self.moment))
        for name, sign in DOWNWARD.items():
            if gauges := self.gauges.get(name):
                rise_kn += sign * gauges.change_at_peak() * self.area_m2(name)
        if bearing := self.gauges.get("bearing"):
            pressure_kpa = self.gauges["edge"].mean() + self.gauges["edge"].change_at_peak()
            pressure_kpa *= self.edge_gain.factor
            rise_kn -= pressure_kpa * bearing.change_at_peak() * self.area_m2("bearing")
        return np.nan_to_num(rise_kn - median(rise_kn)).clip(0.0)

    def slot_weights(self, friction_kn: Array) -> tuple[Array, Mask]:
        """How much each slot counts in its window's means, and the windows with no common time.

        Air and edge forces swing against each other with the tide, so both must have been read.
        """
        windows, is_complete = self.line.windows, np.isfinite(friction_kn)
        swinging = [g for name, g in self.gauges.items() if name in ("air", "edge")]
        counts = [(g.count * g.is_used).max(axis=1) for g in swinging] or [
            np.ones(len(is_complete))
        ]
        together = np.min(counts, axis=0) * is_complete
        is_together = windows.any(together > 0)
        apart = (np.max(counts, axis=0) > 0) & is_complete
        is_apart = ~is_together & windows.any(apart)
        # Where F is unknown, each force that is known is given over its own times.
        cases = [is_together[windows.of], is_apart[windows.of]]
        return np.select(cases, [together, apart.astype(float)], 1.0), is_apart

    def tilt_deg(self) -> Array:
        """Per window: the plane through placed depth gauges, else the greatest tiltmeter."""
        windows, tilts = self.line.windows, np.full(len(self.line.windows), np.nan)
        if meters := self.gauges.get("tilt"):
            tilts = np.fmax.reduce(np.abs(windows.mean(meters.used())), axis=1)
        for sensor in self.caisson.sensors_for("depth", "elevation"):
            if sensor.positions_m:
                depth = self.gauges["depth"]
                corners = depth.used()[:, [gauge.sensor is sensor for gauge in depth.gauges]]
                # Relative to a common depth, a gauge that is lost for hours adds no false tilt.
                offsets = windows.mean(corners - depth.mean()[:, None])
                plane = plane_tilt_deg(offsets, sensor.positions_m)
                tilts = np.where(np.isnan(plane), tilts, plane)
        return tilts
