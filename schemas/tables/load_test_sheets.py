"""How the sheets of load tests were read."""

from kentledge.schemas.tables.base import Table, column, findings_column, optional


class LoadTestColumns(Table, table="load_test_columns", key="test_id position"):
    """One column of a test's sheet or catalogue, if it was used or holds numbers."""

    test_id: str = column("The test.")
    position: int = column("The column's place among the sheet's columns, from 1.", ge=1)
    header: str = column("Its header.")
    used_as: str = column("load, settlement, elapsed, gauges and so on; or unused.")
    unit: str = optional("The unit that it was read in, with any multiplier.")
    zero_mm: float = optional("For a dial, the reading that was taken as no movement.")
    note: str = optional("How it was used, or how it follows from other columns.")
    findings: str = findings_column()
