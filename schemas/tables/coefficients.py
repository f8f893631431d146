"""The table that every calibration writes to, and that the coefficient file is made from."""

from kentledge.schemas.tables.base import Table, column, findings_column, optional


class CoefficientFits(
    Table,
    table="coefficient_fits",
    key="dataset model parameter calibration_id",
    ascending=["low high", "range_low range_high"],
):
    """One parameter of one fitted model."""

    dataset: str = column("The cases fitted: a published set, a site, a caisson or a test.")
    model: str = column("The law or method fitted.")
    parameter: str = column("The parameter's name in that model.")
    value: float = column("The fitted value.")
    low: float = optional("Lower end of the value's interval.")
    high: float = optional("Upper end of the value's interval.")
    n: int = column("Number of cases or windows behind the fit.", ge=0)
    confidence: float = optional("The interval's confidence level, such as 0.95.", gt=0, lt=1)
    range_of: str = optional("The quantity that bounds the fit's validity, with its unit suffix.")
    range_low: float = optional("The least value of that quantity in the data.")
    range_high: float = optional("The greatest value of that quantity in the data.")
    basis: str = optional("What the fit rests on: a failure criterion, or a stress basis.")
    calibration_id: str = optional("The calibration to cite, where the fit belongs to one.")
    is_simulated: bool = column("Whether any of the data were simulated.")
    note: str = optional("What to know before using the value.")
    findings: str = findings_column()
