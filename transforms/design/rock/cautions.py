"""What to know about the rock of a designed pile, and about its methods."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from kentledge.schemas.findings import designs as codes
from kentledge.schemas.findings.calibration import PRIOR_ASSUMED
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.methods import LAYERS_END_NEAR_TOE
from kentledge.transforms.calibration.hierarchy import ASSUMED_COV
from kentledge.transforms.design.brief import SAME_LEVEL_M
from kentledge.transforms.design.rock import rock_quality
from kentledge.transforms.design.rock.ground import RockGround, Sockets
from kentledge.transforms.design.rock.resistance import Basis, Layers
from kentledge.transforms.design.soil.cautions import PUNCHING_DIAMETERS
from kentledge.transforms.methods.registry import range_values
from kentledge.transforms.methods.rock.sockets import BEARING_ZONE_DIAMETERS, spans

_NOTABLE_LOSS = 0.97  # of the resistance that the tests would give if they were in this very rock


def about_rock(ground: RockGround, sockets: Sockets) -> Iterator[Finding]:
    """`sockets` holds one socket."""
    if ground.brief.is_driven:
        yield from _about_driving(ground, float(sockets.depths_m[0]))
    yield from ground.methods.findings
    components: dict[Finding, list[str]] = {}
    for component, basis in ground.chosen.items():
        layers = sockets.layers[component]
        for finding in (*_about_method(ground, basis, layers), *_about_fractures(ground, layers)):
            components.setdefault(finding, []).append(component)
    for finding, names in components.items():
        yield finding.about(" and ".join(dict.fromkeys(names)))
    yield from _about_layers(ground, sockets)


def _about_driving(ground: RockGround, toe_m: float) -> Iterator[Finding]:
    yield codes.DRIVEN_TO_ROCK()
    if ground.brief.pile.inner_diameter_m:
        yield codes.OPEN_END_ON_ROCK()
    if toe_m - ground.top_m > ground.brief.diameter_m:
        yield codes.DRIVEN_INTO_ROCK(length_m=toe_m - ground.top_m)


def _about_method(ground: RockGround, basis: Basis, layers: Layers) -> Iterator[Finding]:
    result, resistance, method = basis.result(layers), layers.by(basis), basis.method
    if not result.factored_kn:
        if layers.sockets[0].socket_length_m or layers.component == "base":
            yield codes.COUNTS_FOR_NOTHING(method=method.name, reasons=result.note)
        return
    yield from result.note
    inputs = layers.parts.inputs
    is_weaker = (inputs["concrete_strength_kpa"] < inputs["ucs_kpa"]).any()
    if method.component == "shaft" and is_weaker and not method.allows_for_concrete:
        yield codes.WEAK_CONCRETE_IGNORED(method=method.name)
    if basis.code_factor:
        by_tests_kn = layers.combined(layers.by(replace(basis, code_factor=None)).factored_kn)[0]
        supported = basis.code_factor * by_tests_kn / result.factored_kn
        if basis.source and ground.brief.keys.resistance_factors and supported < basis.code_factor:
            yield codes.FACTOR_NOT_SUPPORTED(
                supported=supported, method=method.name, given=basis.code_factor
            )
        return
    if basis.source is None:
        yield from basis.fit.findings
        return
    dataset = basis.source.dataset
    if basis.fit.n_prior == 0:
        yield PRIOR_ASSUMED(cov=ASSUMED_COV)
        published = ground.methods.published.get(method.name)
        if untested := published and published.source:
            yield codes.PUBLISHED_FIT_SET_ASIDE(dataset=dataset, published=untested.dataset)
    if (is_unlike := resistance.factored_kn < _NOTABLE_LOSS * resistance.if_alike_kn).any():
        names, share = np.array(layers.names)[is_unlike], resistance.likeness[is_unlike].min()
        yield codes.UNLIKE_TESTED(layers=names, dataset=dataset, share=share or None)
    used = basis.fallback if basis.fallback and result.dataset != dataset else basis
    for span in used.extrapolations(layers):
        yield codes.OUTSIDE_CALIBRATION(dataset=result.dataset, **range_values(*span))
    for name in sorted(set(layers.names) - set(basis.fit.strata)) if basis.fit.strata else ():
        yield codes.LAYER_NOT_GAUGED(layer=name, dataset=dataset)
    yield from basis.source.findings


def _about_fractures(ground: RockGround, layers: Layers) -> Iterator[Finding]:
    inputs, method = layers.parts.inputs, rock_quality.METHODS[layers.component]
    for index in np.flatnonzero(ground.fracturing(layers)).tolist():
        assumed = [name for name in ("gsi", "mi") if np.isnan(inputs[name][index])]
        if layers.component == "shaft":
            rqd, least = inputs["rqd"][index], rock_quality.LEAST_RQD
            assumed = [f"RQD of {least:g}"] if np.isnan(rqd) else []
            if rqd < least:
                yield codes.RQD_BELOW_TABLE(layer=layers.names[index], least=least)
        kind = codes.FRACTURED_ROCK_ASSUMED if assumed else codes.FRACTURED_ROCK
        yield kind(layer=layers.names[index], method=method, assumed=assumed)


def _about_layers(ground: RockGround, sockets: Sockets) -> Iterator[Finding]:
    brief, toe_m = ground.brief, float(sockets.depths_m[0])
    profile, has_base = brief.keys.ground, "base" in ground.chosen
    if "shaft" in ground.chosen:
        top_m = max(ground.top_m, brief.keys.pile.sleeved_length_m)
        for layer, _, _ in spans(profile, top_m, toe_m):
            if layer.name not in sockets.layers["shaft"].names:
                kind = codes.SEAM_IN_SOCKET if layer.ucs_kpa else codes.NO_UCS_IN_SOCKET
                yield kind(layer=layer.name)
    zone_m = toe_m + has_base * BEARING_ZONE_DIAMETERS * brief.diameter_m
    # The base changes gradually over one more diameter.
    reached = spans(profile, ground.top_m, zone_m + has_base * brief.diameter_m)
    if unknown := [layer.name for layer, _, _ in reached if layer.ucs_kpa and layer.rqd is None]:
        yield codes.NO_RQD(layers=dict.fromkeys(unknown))
    below = spans(profile, zone_m, toe_m + has_base * PUNCHING_DIAMETERS * brief.diameter_m)
    if any(not layer.ucs_kpa for layer, _, _ in below):
        yield codes.MAY_PUNCH(diameters=PUNCHING_DIAMETERS)
    if zone_m > brief.bottom_m + SAME_LEVEL_M:
        yield LAYERS_END_NEAR_TOE(below_m=brief.bottom_m - toe_m)
