"""What the site file says of a stored gauge. It may have changed since the last run."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from kentledge.schemas.site.caisson import Caisson, CaissonSensor
from kentledge.schemas.site.sensor import Exclusion
from kentledge.schemas.site.site import Site
from kentledge.warehouse.reports.live.gauges import Gauge


@dataclass(frozen=True)
class Settings:
    site: Site
    # The readers' rule for which of some headings a column of the site file means.
    match_column: Callable[[str, list[str]], str | None]

    def caisson_of(self, gauge: Gauge) -> Caisson | None:
        return next((c for c in self.site.caissons if c.id == gauge.caisson_id), None)

    def sensor_of(self, gauge: Gauge) -> CaissonSensor | None:
        caisson = self.caisson_of(gauge)
        for sensor in caisson.sensors_for(gauge.role or "") if caisson else ():
            if sensor.source == gauge.source_id and self._is_among(gauge, sensor.columns):
                return sensor
        return None

    def exclusions_of(self, gauge: Gauge) -> list[Exclusion]:
        owners = [self.sensor_of(gauge), *(s for s in self.site.sources if s.id == gauge.source_id)]
        periods = (period for owner in owners if owner for period in owner.exclude)
        return [p for p in periods if not p.columns or self._is_among(gauge, p.columns)]

    def _is_among(self, gauge: Gauge, columns: Sequence[str]) -> bool:
        return any(self.match_column(column, [gauge.channel]) for column in columns)
