"""`site.toml` as a whole."""

from collections import Counter
from collections.abc import Iterable
from datetime import tzinfo
from typing import Self

from pydantic import Field, model_validator

from kentledge.schemas.clock import zone
from kentledge.schemas.keys import Name, Section
from kentledge.schemas.site.caisson import Caisson
from kentledge.schemas.site.ground import Ground
from kentledge.schemas.site.load_tests import LoadTestSections
from kentledge.schemas.site.notify import NotifySections
from kentledge.schemas.site.pile import Pile
from kentledge.schemas.site.pile_analysis import PileAnalysisSections
from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.schemas.site.sensor import Sensor
from kentledge.schemas.site.source import Source, ZoneName
from kentledge.schemas.units import SystemName


class TitleBlock(Section):
    project: Name | None = None
    """The project that the site belongs to."""
    revision: Name | None = None
    """The report's revision, such as "B"."""
    prepared_by: Name | None = None
    """Who prepared it."""
    checked_by: Name | None = None
    """Who checked it. A key that is left out leaves a space to write in."""


class Site(NotifySections, LoadTestSections, PileAnalysisSections):
    name: Name
    """The site's name, and that of the dataset which its own tests form."""
    timezone: ZoneName | None = None
    """The loggers' clocks: an IANA name or "+09:00". Needed once there is a source."""
    units: SystemName = "si"
    """How results are shown: "si", "tf" or "us". Tables stay in SI."""
    report: TitleBlock = TitleBlock()
    """The report's title block."""
    grounds: list[Ground] = Field([], alias="ground")
    """The ground profiles."""
    sources: list[Source] = Field([], alias="source")
    """The loggers."""
    caissons: list[Caisson] = Field([], alias="caisson")
    """The caissons."""
    calibration: CalibrationSettings = CalibrationSettings()
    """How the rock-socket methods are calibrated."""

    @property
    def clock(self) -> tzinfo:
        return zone(self.timezone or "UTC")

    def ground(self, ground_id: str) -> Ground:
        return next(ground for ground in self.grounds if ground.id == ground_id)

    def source(self, source_id: str) -> Source:
        return next(source for source in self.sources if source.id == source_id)

    def pile(self, pile_id: str) -> Pile:
        return next(pile for pile in self.piles if pile.id == pile_id)

    def sensors_of(self, source_id: str) -> list[Sensor]:
        return [s for caisson in self.caissons for s in caisson.sensors if s.source == source_id]

    @model_validator(mode="after")
    def _references_hold(self) -> Self:
        grounds = _distinct("ground", (ground.id for ground in self.grounds))
        sources = _distinct("source", (source.id for source in self.sources))
        piles = _distinct("pile", (pile.id for pile in self.piles))
        _distinct("caisson", (caisson.id for caisson in self.caissons))
        tests = _distinct("load_test", (test.id for test in self.load_tests))
        _distinct("pile_group", (group.id for group in self.pile_groups))
        if self.timezone is None and self.sources:
            raise ValueError('timezone: needed for the loggers\' clocks, such as "Asia/Seoul"')
        for caisson in self.caissons:
            _refers(f"caisson[{caisson.id}].ground", caisson.ground, grounds)
            for sensor in caisson.sensors:
                _refers(f"caisson[{caisson.id}].sensors.source", sensor.source, sources)
        for pile in self.piles:
            _refers(f"pile[{pile.id}].ground", pile.ground, grounds)
        for test in self.load_tests:
            _refers(f"load_test[{test.id}].pile", test.pile, piles)
        for group in self.pile_groups:
            for key, name in group.named_tests():
                if name not in tests:
                    raise ValueError(f"pile_group[{group.id}].{key}: no load_test has id {name!r}")
        return self


def _distinct(section: str, ids: Iterable[str]) -> list[str]:
    counts = Counter(ids)
    for name, count in counts.items():
        if count > 1:
            raise ValueError(f"{section}.id: {name!r} is used {count} times")
    return list(counts)


def _refers(key: str, name: str | None, known: list[str]) -> None:
    if name is not None and name not in known:
        raise ValueError(f"{key}: {name!r} is not defined; there are: {', '.join(known) or 'none'}")
