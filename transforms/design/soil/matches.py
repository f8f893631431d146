"""How alike a tested pile's soil and a designed one's are."""

from collections.abc import Iterator

import numpy as np

from kentledge.transforms.arrays import Array
from kentledge.transforms.calibration.likeness import likeness
from kentledge.transforms.calibration.soil.cases import CaseInSoil
from kentledge.transforms.calibration.soil.model import LIKE_SOIL
from kentledge.transforms.design.comparisons import Comparison, Match, most_telling
from kentledge.transforms.design.limits import Part, share_of
from kentledge.transforms.design.soil.ground import Choice, SoilGround
from kentledge.transforms.design.soil.method_curve import MethodCurve
from kentledge.transforms.methods.registry import COMPONENTS, Component
from kentledge.transforms.methods.soil.curves import IS_SHAFT

_SAME_RESISTANCE = 1.25  # as predicted; more than the sizes of repeats explain is other ground
_BY_COMPONENT = np.column_stack([IS_SHAFT, ~IS_SHAFT]).astype(float)  # from terms to components


def comparisons(ground: SoilGround, choice: Choice, depths_m: Array) -> Iterator[Comparison]:
    """Every test is scaled to the design by the design's own method.

    A test that this method does not predict, perhaps because another kind of sounding describes
    it, is taken to stand in the design's ground. So it still limits every length.
    """
    brief, dataset = ground.brief, ground.evidence.soil_dataset
    cases = (case for test in ground.evidence.soil_tests for case in test.cases)
    for case in most_telling(cases, brief.components):
        covers = [component for component in _tested(case) if component in brief.components]
        # One of unknown ground that is long enough to reach the design's rock is the rock's.
        is_in_rock = not case.predicted and (case.pile.length_m or 0.0) >= ground.top_m
        if not covers or is_in_rock:
            continue
        scale, strength = _measures(ground, choice, case, covers)
        fading = np.fmax(strength / LIKE_SOIL, 1.0)
        grid_scale, grid_strength = _measures(ground, ground.on_grid, case, covers)
        on_grid = grid_scale * np.fmax(grid_strength / LIKE_SOIL, 1.0)
        scale = ground.bridged(depths_m, scale * fading, on_grid) / fading
        is_here = dataset.site_of(case.pile) == dataset.home and covers == _tested(case)
        match = Match(
            covers=frozenset(Part("soil", component) for component in covers),
            is_whole=covers == brief.components,
            is_same_kind=case.pile.installation in (None, brief.pile.installation),
            scale=scale,
            fading=fading,
            likeness=likeness(strength, LIKE_SOIL),
            sameness=likeness(scale, _SAME_RESISTANCE) * np.isfinite(strength) * is_here,
            is_placed=not case.is_taken_by(choice.first.name),
        )
        yield Comparison.of(case, match, brief, depths_m)


def _tested(case: CaseInSoil) -> list[Component]:
    if case.component == "total":
        return ["shaft"] if case.pile.is_tension else list(COMPONENTS)
    return [component for component in COMPONENTS if component == case.component]


def _measures(
    ground: SoilGround, choice: Choice, case: CaseInSoil, covers: list[Component]
) -> tuple[Array, Array]:
    """Returns each pile's resistance, and its soil's strength, over the tested pile's.

    The second is NaN where the tested soil is unknown.
    """
    is_covered = np.isin(COMPONENTS, covers)
    scales, strengths = [], []
    for curve, on_grid in zip(choice.curves, ground.on_grid.curves, strict=True):
        load_kn = curve.terms.load_kn @ _BY_COMPONENT @ is_covered
        if case.is_taken_by(curve.name):
            tested = case.predicted[curve.name]
            tested_kn = tested.total_kn[0]
            unit_kpa = share_of(
                tested.load_kn[0] @ _BY_COMPONENT, tested.area_m2[0] @ _BY_COMPONENT
            )
            as_tested_kn = curve.terms.area_m2 @ _BY_COMPONENT @ (unit_kpa * is_covered)
            strengths.append(share_of(load_kn, as_tested_kn))
        else:
            tested_kn = _placed_kn(ground, case, curve, on_grid)
            strengths.append(np.full(len(load_kn), np.nan))
        scales.append(share_of(load_kn, tested_kn))
    return choice.least(scales), choice.least(strengths)


def _placed_kn(
    ground: SoilGround, case: CaseInSoil, curve: MethodCurve, on_grid: MethodCurve
) -> Array:
    """Returns what the method predicts for the tested pile, if it stood in the design's ground.

    A pile of unknown length is taken to be as long as the designed one. One that is longer than
    the method reaches is predicted in proportion to its length.
    """
    pile, grid_m = case.pile, ground.ramp.grid_m
    width = (pile.diameter_m or np.nan) / ground.brief.diameter_m
    sized = np.array([width, width**2]) * np.isin(COMPONENTS, _tested(case))
    if not pile.length_m:
        return np.asarray(curve.terms.load_kn @ _BY_COMPONENT @ sized)
    is_alike = _tested(case) == ground.brief.components
    whole = on_grid if is_alike else ground.as_published(on_grid.model, grid_m, _tested(case))
    loads_kn = whole.terms.load_kn @ _BY_COMPONENT @ sized
    is_known = np.isfinite(loads_kn) & (grid_m <= ground.top_m)
    if not is_known.any():
        return np.array(np.nan)
    in_soil_m = pile.length_m - (pile.socket_length_m or 0.0)
    longer = max(in_soil_m / grid_m[is_known][-1], 1.0)
    return np.array(longer * np.interp(in_soil_m, grid_m[is_known], loads_kn[is_known]))
