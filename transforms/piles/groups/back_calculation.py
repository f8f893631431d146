"""Lee and Chung's efficiencies from a site's own tests, as ratios of loads at one settlement.

The stages run isolated, alone in the group, cap clear, cap touching, and each efficiency takes one
to the next. Where a stage is missing, the ratio across it is the product of two.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from kentledge.schemas.findings import pile_groups as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.piles import PARAMETER_GIVEN
from kentledge.schemas.site.pile_analysis import PileGroup
from kentledge.transforms.piles.groups.efficiencies import CAP, MODEL, SETTLEMENT, STEPS, Key
from kentledge.transforms.piles.measured import MeasuredTest

Row = dict[str, Any]


@dataclass(frozen=True)
class _Load:
    test_id: str
    kn: float | None
    is_simulated: bool = False
    finding: Finding | None = None  # why there is none, or how it was derived


class BackCalculation:
    def __init__(self, group: PileGroup, tests: Mapping[str, MeasuredTest | None]) -> None:
        self.group, self.tests = group, tests

    def rows(self) -> list[Row]:
        """Of `group_efficiencies`."""
        group, rows = self.group, list[Row]()
        for position, named in (("centre", group.centre), ("edge", group.edge)):
            for component in ("shaft", "base", "total"):
                ids = (group.isolated, named.alone, named.cap_clear, named.cap_touching)
                stages = [self._load(test, component) if test else None for test in ids]
                rows += self._chain(stages, position, component)
        cap = self._cap()
        rows += self._chain(self._mean_pile(cap), "all", "total")
        if group.raft and cap:
            rows.append(self._ratio(CAP, cap, self._load(group.raft)))
        return rows

    def _load(self, test_id: str, component: str = "total") -> _Load:
        test, settlement_mm = self.tests[test_id], self.group.settlement_mm
        if test is None:
            return _Load(test_id, None, finding=codes.GROUP_TEST_MISSING(test=test_id))
        load_kn = test.load_at(settlement_mm, component)
        short = codes.GROUP_TEST_SHORT(test=test_id, settlement_mm=settlement_mm)
        return _Load(test_id, load_kn, test.is_simulated, short if load_kn is None else None)

    def _cap(self) -> _Load | None:
        """Its own record; or the whole group's load less the piles'; or else the assumption."""
        group = self.group
        if group.cap:
            return self._load(group.cap)
        piles = [(group.centre_piles, group.centre), (group.edge_piles, group.edge)]
        parts = [(-count, named.cap_touching) for count, named in piles if count]
        if group.whole.cap_touching and all(test for _, test in parts):
            terms = [
                (n, self._load(str(test))) for n, test in [(1, group.whole.cap_touching), *parts]
            ]
            return _sum(terms, codes.CAP_BY_DIFFERENCE())
        if group.assumed_eta4 is not None and group.raft:
            assumed = codes.ETA4_ASSUMED(eta4=group.assumed_eta4)
            return _sum([(group.assumed_eta4, self._load(group.raft))], assumed)
        return None

    def _mean_pile(self, cap: _Load | None) -> list[_Load | None]:
        group, whole = self.group, self.group.whole
        stages = [self._load(test) if test else None for test in (group.isolated, whole.alone)]
        share = 1 / max(group.centre_piles + group.edge_piles, 1)
        stages.append(_sum([(share, self._load(whole.cap_clear))]) if whole.cap_clear else None)
        if whole.cap_touching:
            cap = cap or _Load("", None, finding=codes.CAP_SHARE_UNKNOWN(test=whole.cap_touching))
            stages.append(_sum([(share, self._load(whole.cap_touching)), (-share, cap)]))
        return stages

    def _chain(self, stages: list[_Load | None], position: str, component: str) -> Iterator[Row]:
        """Each stage over the last one before it that carries a load. Most tests have no gauges,
        so a shaft's or a base's ratio that cannot be had is left out, and not reported as lacking.
        """
        named = [(stage, load) for stage, load in enumerate(stages) if load]
        for i, (stage, load) in enumerate(named[1:], 1):
            loaded = [(s, earlier) for s, earlier in named[:i] if (earlier.kn or 0.0) > 0]
            start, reference = (loaded or named[:i])[-1]
            row = self._ratio(("_".join(STEPS[start:stage]), position, component), load, reference)
            if component == "total" or None not in (load.kn, reference.kn):
                yield row

    def _ratio(self, key: Key, load: _Load, reference: _Load) -> Row:
        value, findings = None, [load.finding, reference.finding]
        if load.kn is not None and reference.kn is not None:
            if reference.kn <= 0:
                findings.append(codes.GROUP_TEST_UNLOADED(test=reference.test_id, component=key[2]))
            elif load.kn < 0:
                findings.append(codes.GROUP_LOAD_NEGATIVE(test=load.test_id))
            else:
                value = load.kn / reference.kn
        return dict(zip(("efficiency", "position", "component"), key, strict=True)) | {
            "group_id": self.group.id,
            "spacing_ratio": self.group.spacing_ratio,
            "settlement_mm": self.group.settlement_mm,
            "value": value,
            "test_id": load.test_id,
            "load_kn": load.kn,
            "reference_test_id": reference.test_id,
            "reference_kn": reference.kn,
            "findings": list(dict.fromkeys(filter(None, findings))),
            "is_simulated": load.is_simulated or reference.is_simulated,
        }


def _sum(terms: Sequence[tuple[float, _Load]], finding: Finding | None = None) -> _Load:
    """Named after its first term."""
    loads = [load for _, load in terms]
    first = replace(loads[0], is_simulated=any(load.is_simulated for load in loads))
    if lacking := [load.finding for load in loads if load.kn is None]:
        return replace(first, kn=None, finding=lacking[0])
    total_kn = sum(factor * (load.kn or 0.0) for factor, load in terms)
    return replace(first, kn=total_kn, finding=finding or loads[-1].finding)


def coefficient_rows(group: PileGroup, rows: list[Row]) -> list[Row]:
    """Of `coefficient_fits`. One ratio of two tests has no interval."""
    found = [row for row in rows if row["value"] is not None]
    shared = {
        "dataset": group.id,
        "model": MODEL,
        "n": 1,
        "range_of": "spacing_ratio",
        "range_low": group.spacing_ratio,
        "range_high": group.spacing_ratio,
        "basis": f"loads at {group.settlement_mm:g} mm",
        "is_simulated": any(row["is_simulated"] for row in found),
    }
    own = [
        {
            "parameter": ":".join((row["efficiency"], row["position"], row["component"])),
            "value": row["value"],
            "findings": row["findings"],
        }
        for row in found
    ]
    given = {"parameter": SETTLEMENT, "value": group.settlement_mm, "findings": [PARAMETER_GIVEN()]}
    return [shared | row for row in [*own, given]] if own else []
