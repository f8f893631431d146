"""The registry of design methods, for rock and for soil: the published ones, and the user's."""

import importlib
import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cache, partial
from importlib.metadata import entry_points
from typing import Any, Literal, TypeVar

from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings import methods as codes
from kentledge.schemas.findings.finding import SI, Finding
from kentledge.schemas.findings.templates import Amount, fill
from kentledge.schemas.names import split_unit
from kentledge.schemas.site.rock import OwnMethod
from kentledge.schemas.units import KPA_PER_MPA
from kentledge.transforms.arrays import Array
from kentledge.transforms.methods.checks import NOT_CHECKED
from kentledge.transforms.methods.soil.method import SOIL_INPUTS, SoilMethod, arguments

Component = Literal["shaft", "base"]
Formula = Callable[..., Array]
AnyFormula = TypeVar("AnyFormula", bound=Formula)
COMPONENTS: tuple[Component, ...] = ("shaft", "base")
ENTRY_POINT_GROUP = "kentledge.methods"
WEAKEST_ROCK_KPA = 500.0  # anything weaker is designed as soil

# The glossary: a formula's arguments take these names. Each maps to the words of a message.
INPUTS = {
    "ucs_kpa": "ucs",
    "diameter_m": "diameter",
    "socket_length_m": "socket_length",
    "embedment_ratio": "embedment in the bearing rock, in diameters",
    "rock_layers": "number of rock layers",
    "overburden_kpa": "overburden",
    "effective_stress_kpa": "effective stress",
    "gsi": "gsi",
    "mi": "mi",
    "rqd": "rqd",
    "has_closed_joints": "joints",
    "concrete_strength_kpa": "concrete_strength",
    "strength_ratio": "ucs over concrete_strength",
    "groove_height_m": "grooves.height",
    "groove_path_ratio": "grooves.path_ratio",
    "alpha": "chart.alpha",
    "joint_factor": "chart.joint_factor",
    "kf": "chart.kf",
    "side_friction_kpa": "chart.side_friction",
    "m": "chart.m",
    "s": "chart.s",
    "ksp": "chart.ksp",
    "presumptive_pressure_kpa": "chart.presumptive_pressure",
}
_RESERVED_ENDINGS = ("_power_law", "_diameter_law", "_scatter", "_updated", "_recommended")


@dataclass(frozen=True)
class Method:
    """`function` gives a unit resistance in kPa; its keyword `factor` is the coefficient."""

    name: str
    component: Component
    function: Formula
    source: str
    formula: str
    valid: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    aliases: tuple[str, ...] = ()  # other names of the very same formula
    same_as: str | None = None  # the method that this one is, over a narrower range
    limit: Formula | None = None  # a ceiling that no calibration raises
    checked: str = NOT_CHECKED  # opens with a level from `checks`, then says against what

    @property
    def coefficient(self) -> float:
        factor = inspect.signature(self.function).parameters.get("factor")
        return 1.0 if factor is None else float(factor.default)

    @property
    def needs(self) -> list[str]:
        parameters = inspect.signature(self.function).parameters.values()
        return [p.name for p in parameters if p.default is p.empty]

    @property
    def allows_for_concrete(self) -> bool:
        """Whether concrete that is weaker than the rock lowers it, or bounds its range."""
        taken = [inspect.signature(f).parameters for f in (self.function, self.limit) if f]
        return any("concrete_strength_kpa" in names for names in (*taken, self.valid))

    @property
    def ranges(self) -> dict[str, tuple[float, float]]:
        return {"ucs_kpa": (WEAKEST_ROCK_KPA, math.inf), **self.valid}


_METHODS: dict[str, Method] = {}
_SOIL_METHODS: dict[str, SoilMethod] = {}
_SOIL_MODULES = ("cpt", "alpha_beta", "spt")


def register_method(
    name: str, component: Component, *, source: str, formula: str, **details: Any
) -> Callable[[AnyFormula], AnyFormula]:
    """A decorator that enters an array function in the registry; `details` are `Method`'s fields.

    The function's arguments are named from `INPUTS`. One with a default may arrive as NaN.
    """

    def enter(function: AnyFormula) -> AnyFormula:
        _load_published()  # first, so that a clash of names is reported against the newcomer
        _add(_METHODS, Method(name, component, function, source, formula, **details))
        return function

    return enter


def registered_methods(own: Iterable[OwnMethod] = ()) -> dict[str, Method]:
    """Published methods, then those registered from Python, then `own`."""
    _load_published()
    plugin_failures()
    methods = dict(_METHODS)
    for declared in own:
        _add(methods, power_law_method(declared))
    return dict(sorted(methods.items(), key=lambda item: COMPONENTS.index(item[1].component)))


def register_soil_method(method: SoilMethod) -> None:
    """A method for soil gives shaft and base together, so it is entered once for both."""
    _check_name(_METHODS, method.name)
    formulas = [*method.shaft.values(), *method.base.values()]
    if unknown := sorted({name for f in formulas for name in arguments(f)} - set(SOIL_INPUTS)):
        raise UsageError(f"method {method.name!r}: unknown inputs {unknown}")
    _SOIL_METHODS[method.name] = method


def soil_methods() -> dict[str, SoilMethod]:
    """Those with published statistics first, the least scattered leading; then by name."""
    _load_published()
    plugin_failures()

    def order(method: SoilMethod) -> tuple[float, str]:
        return max((known.cov for known in method.statistics), default=math.inf), method.name

    return {method.name: method for method in sorted(_SOIL_METHODS.values(), key=order)}


def find_method(methods: Mapping[str, Method], name: str) -> Method | None:
    return next((m for m in methods.values() if name == m.name or name in m.aliases), None)


def power_law(
    ucs_kpa: Array,
    diameter_m: Array,
    *,
    factor: float,
    exponent: float,
    diameter_exponent: float = 0.0,
) -> Array:
    """Unit resistance [kPa] from a power law in MPa and m."""
    return (
        KPA_PER_MPA * factor * (ucs_kpa / KPA_PER_MPA) ** exponent * diameter_m**diameter_exponent
    )


def power_law_method(own: OwnMethod) -> Method:
    powers = own.model_dump(include={"factor", "exponent", "diameter_exponent"})
    size = f" D^{own.diameter_exponent:.10g}" if own.diameter_exponent else ""
    formula = f"{own.factor:.10g} qu^{own.exponent:.10g}{size}, MPa and m"
    valid = {"ucs_kpa": own.ucs_range_kpa} if own.ucs_range_kpa else {}
    return Method(own.name, own.component, partial(power_law, **powers), own.source, formula, valid)


def range_values(name: str, low: float, high: float) -> dict[str, object]:
    """Returns the values of a finding that states an input's range. `high` may be infinite."""
    unit = split_unit(name)[1]
    if unit == "kPa":  # a rock's strength is quoted in MPa
        unit, low, high = "MPa", low / KPA_PER_MPA, high / KPA_PER_MPA
    is_one_value = math.isinf(high) or f"{low:.3g}" == f"{high:.3g}"
    return {
        "input": INPUTS.get(name, name),
        "low": None if is_one_value else Amount(low, unit),
        "high": Amount(low if math.isinf(high) else high, unit),
        "onward": "or more" if math.isinf(high) else None,
    }


def describe_range(name: str, low: float, high: float) -> str:
    return "".join(piece.text for piece in fill(codes.RANGE, range_values(name, low, high), SI))


@cache
def plugin_failures() -> tuple[Finding, ...]:
    """Imports each module in the entry-point group, once. A broken one stops nothing else."""
    failures = []
    for entry in sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda entry: entry.name):
        try:
            entry.load()
        except Exception as error:
            failures.append(codes.PLUGIN_FAILED(module=entry.value, error=str(error)))
    return tuple(failures)


def _load_published() -> None:
    for component in COMPONENTS:
        importlib.import_module(f"{__package__}.rock.{component}")
    for module in _SOIL_MODULES:
        importlib.import_module(f"{__package__}.soil.{module}")


def _check_name(methods: Mapping[str, Method], name: str) -> None:
    if find_method(methods, name) or name in _SOIL_METHODS or name.endswith(_RESERVED_ENDINGS):
        raise UsageError(f"method {name!r}: that name is taken; choose another")


def _add(methods: dict[str, Method], method: Method) -> None:
    _check_name(methods, method.name)
    if method.component not in COMPONENTS:
        raise UsageError(f"method {method.name!r}: the component must be shaft or base")
    if unknown := sorted({*method.needs, *method.valid} - set(INPUTS)):
        raise UsageError(
            f"method {method.name!r}: unknown inputs {unknown}; there are: {', '.join(INPUTS)}"
        )
    methods[method.name] = method
