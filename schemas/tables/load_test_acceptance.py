"""Tables of what a proof test shows: its cycles, holds, allowable load and verdict."""

from kentledge.schemas.tables.base import Table, column, findings_column, optional
from kentledge.schemas.units import UnitSystem

VERDICTS = ("pass", "fail", "undecided")


def shown(value: float, unit: str, units: UnitSystem) -> str:
    """A value or a limit of `load_test_checks`, with its unit."""
    if unit == "%":
        return f"{value:.0f}%"
    return f"{units.show(value, 'mm')}/h" if unit == "mm/h" else units.show(value, unit)


class LoadTestCycles(Table, table="load_test_cycles", key="test_id cycle"):
    """One loading of a test pile, and the unloading after it."""

    test_id: str = column("The test.")
    cycle: int = column("The cycle, counted from 1.", ge=1)
    load_kn: float = column("Its greatest load.", gt=0)
    gross_settlement_mm: float = column("Its greatest settlement, since the start of the test.")
    net_settlement_mm: float = column("What remains of that after unloading.")
    recovery_mm: float = column("Gross less net settlement.", ge=0)
    recovery: float = optional("That as a share of the gross settlement.")


class LoadTestHolds(Table, table="load_test_holds", key="test_id point"):
    """One timed hold of a load that is the greatest so far."""

    test_id: str = column("The test.")
    point: int = column("The hold's last reading, as in `load_test_curves`.", ge=0)
    load_kn: float = column("The load; in a bi-directional test, the cell's.", ge=0)
    hold_min: float = column("Minutes from its first reading to its last.", gt=0)
    creep_mm: float = column("Settlement in that time; at a cell, the downward movement.")
    creep_rate_mm_per_h: float = column("The rate over its last hour, or second half if shorter.")
    late_creep_mm: float = optional(
        "In a hold much longer than the others, the creep after their holding time, which the "
        "criteria leave out."
    )


class LoadTestAllowable(Table, table="load_test_allowable", key="test_id rule"):
    """The allowable load that one test gives under one rule."""

    test_id: str = column("The test.")
    rule: str = column(
        "kds: the lesser of yield / 2 and ultimate / 3. factor: ultimate / `safety_factor`.",
        isin=("kds", "factor"),
    )
    allowable_kn: float = column("The allowable load.", gt=0)
    is_lower_bound: bool = column("Whether it rests on the greatest load, as nothing failed.")
    yield_kn: float = optional("The yield load that was used.", gt=0)
    ultimate_kn: float = optional("The load at 10% of the diameter, or the peak.", gt=0)
    note: str = column("What governs.")
    findings: str = findings_column()


class LoadTestChecks(Table, table="load_test_checks", key="test_id quantity"):
    """One quantity of a test that has a working load, beside its limit."""

    test_id: str = column("The test.")
    quantity: str = column("What is checked, such as net_settlement_at_working_load.")
    load_kn: float = column("The load that it belongs to.", gt=0)
    value: float = optional("The measured value; null where the test does not show it.")
    limit_value: float = optional("The limit; null where none is stated.")
    unit: str = column("Of the value and the limit.", isin=("kN", "mm", "mm/h", "%"))
    verdict: str = optional("pass, fail or undecided; null with no limit.", isin=VERDICTS)
    note: str = optional("How the value was found, or why there is none.")
    findings: str = findings_column()
