"""A site's load tests in soil: each pile in its ground, and what each method predicts for it."""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache, reduce
from operator import add
from typing import NamedTuple

import numpy as np

from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings import methods as method_codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.ground import Profile
from kentledge.schemas.site.pile import PileKeys
from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.schemas.site.site import Site
from kentledge.schemas.tables.soil import CptReadings, SptReadings
from kentledge.transforms.calibration.capacities import Capacity, Row
from kentledge.transforms.calibration.records import Record, Stored, read_records
from kentledge.transforms.calibration.soil.cases import CaseInSoil, Placed, SoilTest
from kentledge.transforms.calibration.tested_piles import PileTest
from kentledge.transforms.methods.registry import COMPONENTS, soil_methods
from kentledge.transforms.methods.rock.sockets import rock_head_m
from kentledge.transforms.methods.soil.curves import TERMS, Resistances
from kentledge.transforms.methods.soil.method import SoilMethod
from kentledge.transforms.methods.soil.resistance import PileInSoil, SoilPile
from kentledge.transforms.soil.column import SoilColumn, soil_column

# For a catalogue that gives neither. They bear on Ic and on the methods that take effective stress.
_USUAL_WEIGHT_KN_M3, _USUAL_WATER_TABLE_M = 18.0, 0.0
_LEAST_PURITY = 0.8  # of a gauged segment's length, for it to count as fine or as coarse soil
_MOST_REASONS = 3
_LAYER_KEYS = {
    "qt_kpa": "cone_resistance",
    "fs_kpa": "sleeve_friction",
    "su_kpa": "undrained_strength",
}
Span = tuple[float, float]


class _Shown(NamedTuple):
    component: str
    capacity: Capacity
    spans_m: Sequence[Span] = ((0.0, math.inf),)  # of the shaft


def site_tests(site: Site, stored: Stored, settings: CalibrationSettings) -> list[SoilTest]:
    """A pile in rock is the rock study's, and is here only for friction measured in soil."""
    soundings = [
        stored(table).partition_by("ground_id", as_dict=True)
        for table in (CptReadings, SptReadings)
    ]

    @cache
    def column_of(ground_id: str) -> SoilColumn:
        return soil_column(site.ground(ground_id), *(rows.get((ground_id,)) for rows in soundings))

    methods, tests = soil_methods(), []
    for record in read_records(site, stored, settings):
        test, is_in_rock = _test(record, column_of, methods), _is_in_rock(record)
        if not is_in_rock or any(case.placed for case in test.cases):
            tests.append(test)
    return tests


def _test(
    record: Record, column_of: Callable[[str], SoilColumn], methods: Mapping[str, SoilMethod]
) -> SoilTest:
    pile, placed, reason = record.pile, None, _why_not_placed(record)
    if not reason:
        try:
            placed = _placed(record, column_of)
        except UsageError as error:
            reason = codes.UNUSABLE_GROUND(cause=str(error))
    shown = [] if record.is_in_group else list(_shown(record))
    if placed is None:
        cases = [CaseInSoil(pile, s.component, s.capacity, {}, left_out=reason) for s in shown]
        return PileTest(pile, cases, reason)
    offered = [method for method in methods.values() if pile.installation in method.installations]
    cases = [_case(record, placed, s, offered) for s in (*shown, *_layers(record, placed.along))]
    return PileTest(pile, cases, None if cases else codes.NO_CAPACITY())


def _is_in_rock(record: Record) -> bool:
    row = record.row
    if row["socket_length_m"] or row["ucs_shaft_kpa"] or row["ucs_base_kpa"]:
        return True
    head_m = rock_head_m(record.ground) if record.ground else None
    return head_m is not None and head_m <= (row["length_m"] or math.inf)


def _has_means(record: Record, part: str) -> bool:
    reported = record.reported.items()
    return any(value is not None for name, value in reported if name.startswith(part))


def _why_not_placed(record: Record) -> Finding | None:
    if record.is_in_group:
        return codes.TEST_OF_GROUP()
    if not (record.ground or any(_has_means(record, part) for part in COMPONENTS)):
        return codes.NO_GROUND()
    if not record.pile.installation:
        return codes.NO_INSTALLATION()
    return None if record.pile.length_m else codes.NO_PILE_LENGTH()


def _placed(record: Record, column_of: Callable[[str], SoilColumn]) -> Placed:
    pile = _pile(record)
    along, under = (
        column_of(record.ground.id)
        if record.ground and not _has_means(record, part)
        else _reported_column(record.reported, part, pile)
        for part in COMPONENTS
    )
    in_shaft = PileInSoil(along, pile)
    return Placed(in_shaft, in_shaft if under is along else PileInSoil(under, pile))


def _pile(record: Record) -> SoilPile:
    """What a catalogue's row says outranks the site file."""
    row, reported = record.row, record.reported
    keys = record.keys or PileKeys.model_validate({"diameter": f"{row['diameter_m']!r} m"})
    material = reported.get("material") or keys.material
    changes: Row = {"installation": record.pile.installation, "material": material}
    if inner_m := reported.get("inner_diameter_m"):
        changes |= {"open_ended": True, "wall_thickness_m": (keys.diameter_m - inner_m) / 2}
    keys = keys.model_copy(update=changes)
    pile = SoilPile.of(keys, row["length_m"], is_tension=record.pile.is_tension)
    pile = pile.resized(row["diameter_m"])
    return replace(pile, perimeter_m=row["perimeter_m"] or pile.perimeter_m)


def _reported_column(reported: Row, part: str, pile: SoilPile) -> SoilColumn:
    """One soil, from ground level to well under the toe."""
    layer = {
        "name": part,
        "base": f"{pile.length_m + 5 * pile.diameter_m} m",
        "unit_weight": f"{reported['unit_weight_kn_m3'] or _USUAL_WEIGHT_KN_M3} kN/m3",
        "soil": reported[f"{part}_soil"],
        "spt_n": reported[f"{part}_spt_n"],
    }
    for name, key in _LAYER_KEYS.items():
        if reported[f"{part}_{name}"] is not None:
            layer[key] = f"{reported[f'{part}_{name}']} kPa"
    water = f"{reported['water_table_m'] or _USUAL_WATER_TABLE_M} m"
    profile = Profile.model_validate({"water_table": water, "layers": [layer]})
    return soil_column(profile, reported_ic=reported[f"{part}_ic"])


def _shown(record: Record) -> Iterator[_Shown]:
    total, shaft, base, socket = map(record.capacities.get, ("total", "shaft", "base", "socket"))
    pile = record.pile
    if _is_in_rock(record):
        is_measured = shaft and socket and not (shaft.is_lower_bound or socket.is_lower_bound)
        if shaft and socket and pile.length_m and is_measured and shaft.load_kn > socket.load_kn:
            above_m = pile.length_m - (pile.socket_length_m or 0.0)
            yield _Shown("shaft", shaft.part(shaft.load_kn - socket.load_kn), [(0.0, above_m)])
        return
    if pile.is_tension:  # its total is its shaft
        shaft, base = None if total else shaft, None
    elif shaft and base and not total and shaft.criterion == base.criterion:
        total = shaft + base
    for component, capacity in (("total", total), ("shaft", shaft), ("base", base)):
        if capacity:
            yield _Shown(component, capacity)


def _layers(record: Record, pile: PileInSoil) -> list[_Shown]:
    """Returns the friction between gauges, in fine and in coarse soil, at the shaft's capacity."""
    groups: dict[str, dict[Span, float]] = {}
    perimeter_m = pile.pile.perimeter_m
    for top_m, bottom_m, friction_kpa in record.friction_at_capacity(perimeter_m):
        in_soil_m, length_m = pile.soil_length_m(top_m, bottom_m), bottom_m - top_m
        if not np.isclose(in_soil_m.sum(), length_m, atol=0.01):
            continue
        for name, is_fine in (("fine_layers", 1), ("coarse_layers", 0)):
            if (
                in_soil_m[pile.column.values["is_fine"] == is_fine].sum()
                >= _LEAST_PURITY * length_m
            ):
                groups.setdefault(name, {})[top_m, bottom_m] = friction_kpa * length_m * perimeter_m
    if len(groups) == 1 and not pile.is_on_rock:  # the whole shaft says as much, and more surely
        return []
    return [
        _Shown(name, record.capacities["shaft"].part(sum(loads_kn.values())), list(loads_kn))
        for name, loads_kn in groups.items()
        if sum(loads_kn.values()) > 0
    ]


def _case(
    record: Record, placed: Placed, shown: _Shown, methods: Sequence[SoilMethod]
) -> CaseInSoil:
    assumed: tuple[Finding, ...] = ()
    stresses = (record.reported.get(name) for name in ("unit_weight_kn_m3", "water_table_m"))
    if any(_has_means(record, part) for part in COMPONENTS) and None in stresses:
        assumed = (codes.STRESSES_ASSUMED(weight_kn_m3=_USUAL_WEIGHT_KN_M3),)
    predicted = {}
    for method in methods:
        terms = _predict(placed, shown, method)
        predicted[method.name] = replace(terms, findings=[(*terms.findings[0], *assumed)])
    case = CaseInSoil(record.pile, shown.component, shown.capacity, predicted, placed)
    if any(map(case.is_taken_by, predicted)):
        return case
    return replace(case, left_out=_why_none_applies(predicted))


def _predict(placed: Placed, shown: _Shown, method: SoilMethod) -> Resistances:
    shaft = base = None
    if shown.component != "base":
        shaft = reduce(add, (placed.along.shaft(method, *span) for span in shown.spans_m))
    if shown.component in ("base", "total") and not placed.along.pile.is_tension:
        base = placed.under.base(method)
    terms = Resistances.of([(shaft, base)])
    if not shown.component.endswith("_layers"):
        return terms
    # A little other soil between the gauges goes with the rest.
    is_main = np.array([TERMS]) == f"shaft_{shown.component.removesuffix('_layers')}"
    load_kn, area_m2 = (is_main * values.sum() for values in (terms.load_kn, terms.area_m2))
    return replace(terms, load_kn=load_kn, area_m2=area_m2)


def _why_none_applies(predicted: Mapping[str, Resistances]) -> Finding:
    """Gives the commonest reasons, without their depths, so that like tests are named together."""
    reasons = Counter[Finding]()
    for finding in (finding for terms in predicted.values() for finding in terms.findings[0]):
        if finding.kind == method_codes.LACKS_ON_SHAFT:
            finding = method_codes.LACKS_INPUT(inputs=[finding["input"]])
        elif finding.kind == method_codes.SHAFT_NOT_COVERED:
            finding = finding.kind(
                **dict(finding.values) | {"length_m": None, "top_m": None, "bottom_m": None}
            )
        reasons[finding] += 1
    return codes.NO_METHOD_TAKES_IT(reasons=[r for r, _ in reasons.most_common(_MOST_REASONS)])
