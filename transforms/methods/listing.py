"""The registry, as rows of `design_methods`."""

from collections.abc import Iterable

import polars as pl

from kentledge.schemas.tables.rock import DesignMethods
from kentledge.transforms.methods.registry import INPUTS, Method, describe_range
from kentledge.transforms.methods.soil.method import SoilMethod


def rock_method_table(methods: Iterable[Method]) -> pl.DataFrame:
    return DesignMethods.frame(
        {
            "method": method.name,
            "component": method.component,
            "formula": method.formula,
            "coefficient": method.coefficient,
            "source": method.source,
            "inputs": ", ".join(INPUTS[name] for name in method.needs),
            "validity": "; ".join(describe_range(n, *span) for n, span in method.ranges.items()),
            "aliases": ", ".join(method.aliases) or None,
            "same_as": method.same_as,
            "formula_check": method.checked,
        }
        for method in methods
    )


def soil_method_table(methods: Iterable[SoilMethod]) -> pl.DataFrame:
    return DesignMethods.frame(
        {
            "method": method.name,
            "component": component,
            "formula": formula,
            "coefficient": 1.0,
            "source": method.source,
            "inputs": method.inputs(component),
            "validity": method.validity,
            "criterion": method.criterion,
            "formula_check": method.checked,
        }
        for method in methods
        for component, formula in method.formulas.items()
    )
