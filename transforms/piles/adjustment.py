"""A fit's parameters, and what they do to a pile's springs. The fit and a design share this."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from kentledge.schemas.findings import piles as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.ground import Layer
from kentledge.transforms.arrays import Array
from kentledge.transforms.piles.load_transfer import PileModel
from kentledge.transforms.piles.springs import Shape, Spring

MODEL = "load_transfer"  # in `coefficient_fits`
_UNDETERMINED = (codes.PARAMETER_UNBOUNDED, codes.PARAMETER_VAGUE, codes.PARAMETER_DISTORTED)
WIDEST_RATIO = 2.0  # of the ends of a determined parameter's interval
SCALE, ADHESION, SLIP = "friction_scale", "adhesion_kpa", "slip_scale"
BASE_STIFFNESS, BASE_CAPACITY, GAP = "base_stiffness_kn_per_mm", "base_capacity_kn", "toe_gap_mm"
AXIAL_STIFFNESS = "axial_stiffness_kn"
BASE_DIAMETER, LENGTH = "base_diameter_m", "length_m"  # of the tested pile: given, not fitted


def of_layer(parameter: str, layer_name: str) -> str:
    return f"{parameter}:{layer_name}"


def is_friction(parameter: str) -> bool:
    return parameter.partition(":")[0] in (SCALE, ADHESION)


def is_undetermined(findings: Iterable[Finding]) -> bool:
    """Returns whether a parameter with these findings is one that its test leaves open."""
    return any(finding.kind in _UNDETERMINED for finding in findings)


def names_no_curve(layer: Layer) -> bool:
    return not (layer.friction_curve or layer.friction_points) and layer.residual_ratio is None


def adjusted(
    model: PileModel,
    perimeter_m: float,
    values: Mapping[str, float] | Mapping[str, Array],
    shaft_shape: Shape,
    base_shape: Shape,
) -> PileModel:
    """`values` are numbers, or columns with a row for each trial."""
    trial = np.ones_like(values[BASE_CAPACITY])
    layers = {layer.name: layer for layer in model.layers}

    def by_element(parameter: str, default: float) -> Array:
        shared = values.get(parameter, default)
        own = {name: values.get(of_layer(parameter, name), shared) * trial for name in layers}
        return np.array([own[layer.name] for layer in model.layers])

    def spread(per_element: Array) -> Array:
        return per_element.reshape(-1, *(1,) * trial.ndim)

    wall_m2 = spread(perimeter_m * np.diff(model.depth_m))
    limit_kn = spread(model.limit_kn) * by_element(SCALE, 1.0) + wall_m2 * by_element(ADHESION, 0.0)
    capacity_kn = values[BASE_CAPACITY]
    shapes = zip(model.layers, model.shapes, strict=True)
    return replace(
        model,
        shapes=tuple(shaft_shape if names_no_curve(layer) else own for layer, own in shapes),
        base=Spring(
            base_shape, capacity_kn, capacity_kn / values[BASE_STIFFNESS], values.get(GAP, 0.0)
        ),
        limit_kn=limit_kn,
        slip_mm=spread(model.slip_mm) * values[SLIP],
        shortening_mm_per_kn=spread(model.shortening_mm_per_kn) * trial,
    )
