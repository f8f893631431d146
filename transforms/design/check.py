"""One pile's answer: its length, what limits it, and the verdict."""

from kentledge.schemas.design.answer import (
    LeftOut,
    ListedTest,
    PileAnswer,
    Resistance,
    Settlement,
    SocketPlace,
)
from kentledge.schemas.findings.finding import gravest_first
from kentledge.transforms.arrays import known
from kentledge.transforms.design import cautions, formats, sizing
from kentledge.transforms.design.comparisons import Comparison
from kentledge.transforms.design.engine import Design, Trials
from kentledge.transforms.design.limits import Limit, governing


def check(design: Design) -> PileAnswer:
    """Checks the pile as it is given, or else as it is sized for the load."""
    brief, keys = design.brief, design.brief.keys
    stated_m = brief.stated_length_m
    required_m = sizing.required_length_m(design) if keys.load_kn else None
    length_m = stated_m or required_m or sizing.best_length_m(design)
    pile = design.at(length_m)
    rock = pile.rock if brief.is_in_rock(pile.depths_m)[0] else None
    has_answer = bool(pile.limit.nominal_kn[0] > 0)
    left_out = design.evidence.left_out(is_in_rock=bool(rock))
    findings = gravest_first([*cautions.about(pile, required_m), *left_out])
    is_adequate = None
    if keys.load_kn or keys.settlement_limit_mm:
        has_error = any(finding.severity == "error" for finding in findings)
        is_adequate = (
            has_answer and pile.is_strong_enough and pile.is_stiff_enough and not has_error
        )
    allowable_kn, allowable_note = formats.allowable_load(pile) if has_answer else (None, None)
    carrier, top_m = rock or pile.soil, brief.rock_top_m or 0.0
    parts = carrier.component_results(pile.parts) if carrier else {}
    return PileAnswer(
        diameter_m=brief.diameter_m,
        length_m=length_m,
        installation=brief.pile.installation,
        direction=keys.direction,
        is_open_ended=bool(brief.pile.inner_diameter_m),
        reliability_index=keys.reliability_index,
        load_ratio=keys.load_ratio,
        tested_factor=brief.target.greatest_factor,
        load_kn=keys.load_kn,
        required_length_m=required_m,
        nominal_kn=known(pile.limit.nominal_kn[0]),
        factored_kn=known(pile.limit.factored_kn[0]),
        is_adequate=is_adequate,
        governs=_governs(pile) if known(pile.limit.factored_kn[0]) is not None else None,
        limits={name: _resistance(limit) for name, limit in pile.limits.items()},
        structure_note=brief.strength.basis,
        settlement=_settlement(pile),
        en1997=formats.en1997(pile) if has_answer else None,
        allowable_kn=allowable_kn,
        allowable_note=allowable_note,
        socket=SocketPlace(top_m, round(length_m - top_m, 9)) if rock else None,
        soil=pile.soil.result() if pile.soil else None,
        shaft=parts.get("shaft"),
        base=parts.get("base"),
        tests=list(map(_listed, pile.comparisons)),
        left_out=[LeftOut(list(finding["tests"]), finding["reason"]) for finding in left_out],
        findings=findings,
    )


def _resistance(limit: Limit) -> Resistance:
    return Resistance(known(limit.nominal_kn[0]), known(limit.factored_kn[0]))


def _governs(pile: Trials) -> str:
    """Settlement governs if the pile is nearer to that limit than to its strength, or beyond it."""
    keys, settled = pile.design.brief.keys, pile.settled
    if settled and keys.service_load_kn and keys.settlement_limit_mm:
        factored_kn = float(pile.limit.factored_kn[0])
        used = keys.load_kn / factored_kn if keys.load_kn and factored_kn else 1.0
        if keys.service_load_kn > used * settled.load_at_limit_kn:
            return "settlement"
    return governing(pile.limits)


def _settlement(pile: Trials) -> Settlement | None:
    keys, settled = pile.design.brief.keys, pile.settled
    if not (settled and keys.service_load_kn):
        return None
    return Settlement(
        keys.service_load_kn,
        known(settled.settlement_mm),
        keys.settlement_limit_mm,
        known(settled.load_at_limit_kn),
        settled.test_id,
    )


def _listed(test: Comparison) -> ListedTest:
    case = test.case
    return ListedTest(
        case.pile.test_id,
        case.component,
        test.load_kn,
        case.capacity.failed_by if test.has_failed else None,
        test.extrapolated_kn,
        test.is_comparable,
        known(test.scaled_kn[0]) if test.match.is_same_kind else None,
        test.findings,
    )
