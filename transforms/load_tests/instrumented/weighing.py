"""One stiffness from all its sources, with its interval."""

import math
from dataclasses import dataclass, replace

import numpy as np

from kentledge.schemas.findings import gauges as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.load_tests import StrainToForce
from kentledge.schemas.site.pile import Pile
from kentledge.transforms.load_tests.instrumented.gauges import is_late
from kentledge.transforms.load_tests.instrumented.loaded_length import LoadedLength
from kentledge.transforms.load_tests.instrumented.stiffness import (
    Source,
    SourceName,
    Stiffness,
    measured_sources,
)
from kentledge.transforms.load_tests.pile_section import (
    CONCRETE_DOUBT,
    concrete_stiffness_kn,
    stiffness_ratio,
)

# These are judgement.
STATED_DOUBT = 0.075  # a modulus from cylinders or a code's formula is good to about 15%
_EQUILIBRIUM = 1.02  # force over load: what a load cell's and the gauges' errors explain
_OUTLYING = 3.0  # standard deviations from the best source
_VAGUE = 4.0  # times the best source's doubt: such a source adds bias, and no knowledge
_INTERVAL = 2.0  # standard deviations either way
_NOTED_DOUBT = 0.035
_NOTED_MISMATCH = 0.2
_PILE_MODULI_GPA = (5, 100)  # over the gross area: from a thin open pipe to a cased micropile
_KN_PER_MN = 1000


@dataclass(frozen=True)
class Weighed:
    stiffness: Stiffness
    origin: SourceName  # the source of most weight
    low: float  # the interval, as multiples of the stiffness
    high: float
    sources: list[Source]


def weigh(
    sides: list[LoadedLength], pile: Pile, method: StrainToForce | None, findings: list[Finding]
) -> Weighed | None:
    """None if nothing but a guess at the concrete is left. Adds to `findings`."""
    sides = [side for side in sides if side.strains]
    if not sides:
        return None
    strain = max(float(np.nanmax(side.strains[0].values)) for side in sides)
    sources = [_checked(source, sides, pile) for source in _sources(sides, pile)]
    sound = [source for source in sources if not source.refusal]
    used = _used(sound, method, strain)
    findings += _refusals(sources, used, method)
    if all(source.name == "concrete" for source in used):
        return None
    total = sum(source.doubt**-2 for source in used)
    sources = [replace(s, weight=s.doubt**-2 / total) if s in used else s for s in sources]
    stiffness = Stiffness(
        sum(source.weight * source.stiffness.initial_kn for source in sources),
        sum(source.weight * source.stiffness.slope_kn for source in sources),
    )
    # The sources share their gauges, so together they are no surer than the best of them.
    best = min(used, key=lambda source: source.doubt)
    ends = [math.exp(sign * _INTERVAL * best.doubt) for sign in (-1, 1)]
    ends += [
        source.stiffness.secant_kn(strain) / stiffness.secant_kn(strain)
        for source in sound
        if source.doubt <= best.doubt
    ]
    most = max(1.0, _EQUILIBRIUM / _force_over_load(stiffness, sides, pile))
    weighed = Weighed(stiffness, best.name, min(ends), min(max(ends), most), sources)
    findings += _doubts(weighed, best, pile)
    return weighed


def _sources(sides: list[LoadedLength], pile: Pile) -> list[Source]:
    sources = [source for side in sides for source in measured_sources(side, pile)]
    if pile.axial_stiffness_kn:
        stated = Stiffness(pile.axial_stiffness_kn, pile.stiffness_slope_kn)
        sources.append(Source("stated", stated, STATED_DOUBT))
    # Driven and pre-bored piles are often hollow, or of steel.
    if not (pile.open_ended or pile.installation in ("driven", "prebored")):
        sources.append(Source("concrete", Stiffness(concrete_stiffness_kn(pile)), CONCRETE_DOUBT))
    return sources


def _force_over_load(stiffness: Stiffness, sides: list[LoadedLength], pile: Pile) -> float:
    """The greatest, among the levels, in the later stages; less what their gauges leave open."""
    ratios = [1e-9]
    for side in sides:
        for level in side.strains:
            if (rows := is_late(side.load_kn) & np.isfinite(level.values)).any():
                force = stiffness_ratio(pile, level.depth_m) * stiffness.force_kn(level.values)
                ratios.append(
                    (1 - level.doubt) * float(force[rows].sum() / side.load_kn[rows].sum())
                )
                break  # the levels beyond were found to read less
    return max(ratios)


def _checked(source: Source, sides: list[LoadedLength], pile: Pile) -> Source:
    ratio = _force_over_load(source.stiffness, sides, pile)
    if ratio <= _EQUILIBRIUM:
        return source
    return replace(source, refusal=codes.STIFFNESS_TOO_HIGH(share=ratio))


def _used(sound: list[Source], method: StrainToForce | None, strain: float) -> list[Source]:
    """The method asked for; else the stated value, unless a gauge near the load is surer."""
    if asked := [source for source in sound if source.name == method]:
        return asked
    stated = [source for source in sound if source.name == "stated"]
    is_gauged = any(s.name == "head_gauge" and s.doubt <= STATED_DOUBT for s in sound)
    if not sound or (stated and not is_gauged):
        return stated
    # A guess at the concrete must not overrule what was measured.
    best = min(sound, key=lambda source: (source.name == "concrete", source.doubt))
    secant = best.stiffness.secant_kn(strain)
    return [
        source
        for source in sound
        if source.doubt <= _VAGUE * best.doubt
        and (ratio := source.stiffness.secant_kn(strain) / secant) > 0
        and abs(math.log(ratio)) <= _OUTLYING * math.hypot(source.doubt, best.doubt)
    ]


def _described(source: Source) -> Finding:
    return codes.STIFFNESS_SOURCE(
        stiffness_mn=source.stiffness.initial_kn / _KN_PER_MN,
        source=source.name,
        plate=None if source.loaded_at == "head" else source.loaded_at,
    )


def _refusals(sources: list[Source], used: list[Source], method: str | None) -> list[Finding]:
    """Those that the engineer may have counted on."""
    is_sure = any(source.doubt <= STATED_DOUBT for source in used)
    said = [
        codes.STIFFNESS_REFUSED(source=_described(source), reason=source.refusal)
        for source in sources
        if source.refusal and (source.name in ("stated", method) or not is_sure)
    ]
    if method and all(source.name != method for source in sources):
        said.append(codes.STIFFNESS_METHOD_FAILS(method=method))
    return said


def _doubts(weighed: Weighed, best: Source, pile: Pile) -> list[Finding]:
    value, stated, said = weighed.stiffness.initial_kn, pile.axial_stiffness_kn, []
    value_mn = value / _KN_PER_MN
    if stated and abs(value / stated - 1) > _NOTED_MISMATCH:
        said.append(
            codes.STIFFNESS_NOT_AS_STATED(gauged_mn=value_mn, stated_mn=stated / _KN_PER_MN)
        )
    is_disputed = min(weighed.low, 1 / weighed.high) < math.exp(-_INTERVAL * best.doubt) * 0.999
    is_unsure = best.name == "tangent" or (best.name != "stated" and best.doubt > _NOTED_DOUBT)
    if is_unsure or is_disputed:
        said.append(
            codes.STIFFNESS_UNCERTAIN(
                stiffness_mn=value_mn,
                low_mn=value_mn * weighed.low,
                high_mn=value_mn * weighed.high,
                sources=[_described(source) for source in weighed.sources if not source.refusal],
            )
        )
    modulus_gpa = value / pile.base_area_m2 / 1e6
    if not _PILE_MODULI_GPA[0] <= modulus_gpa <= _PILE_MODULI_GPA[1]:
        said.append(codes.IMPLAUSIBLE_MODULUS(modulus_mpa=1000 * modulus_gpa))
    return said
