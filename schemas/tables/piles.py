"""Tables of load-transfer fits and of back-calculated group efficiencies."""

from kentledge.schemas.tables.base import Table, column, findings_column, optional


class PileFits(Table, table="pile_fits", key="test_id"):
    """The load-transfer model fitted to one test. Its parameters are in `coefficient_fits`."""

    test_id: str = column("The test, whose pile has a ground profile.")
    status: str = column("fitted, or not_fitted with a note.", isin=("fitted", "not_fitted"))
    shaft_curve: str = optional("The t-z curve of layers that name none: bilinear or hyperbolic.")
    base_curve: str = optional("The q-z curve: bilinear or hyperbolic.")
    points: int = optional("The number of points of the virgin curve that were fitted.", ge=0)
    gauge_levels: int = optional("The number of gauge levels that were fitted with the head.", ge=0)
    misfit_kn: float = optional("RMS of measured less fitted load at the head.", ge=0)
    misfit_ratio: float = optional("That misfit over the greatest load.", ge=0)
    gauge_misfit_kn: float = optional("RMS of measured less fitted force at the gauges.", ge=0)
    undetermined: str = optional("The parameters that the test does not determine, with commas.")
    note: str = optional("Why there is no fit, or what to know before using it.")
    inputs_hash: str = column("Changes with whatever the fit rests on; until then it is kept.")
    is_simulated: bool = column("Whether the record is simulated.")
    findings: str = findings_column()


class PileFitPoints(Table, table="pile_fit_points"):
    """A measured force beside the fitted one, at one depth and one point of a test."""

    test_id: str = column("The test.")
    point: int = column("The point, as in `load_test_curves`.", ge=0)
    depth_m: float = column("Depth below ground level; 0 is the head.")
    settlement_mm: float = column("Settlement of the head.")
    measured_kn: float = column("The measured axial force.")
    fitted_kn: float = column("The model's axial force at that settlement.")


class GroupEfficiencies(
    Table,
    table="group_efficiencies",
    key="group_id settlement_mm efficiency position component test_id",
):
    """One efficiency of Lee and Chung's: the ratio of two tests' loads at one settlement."""

    group_id: str = column("The pile group.")
    spacing_ratio: float = column("The piles' spacing over their diameter.", gt=0)
    settlement_mm: float = column("The settlement at which the loads are compared.")
    efficiency: str = column("eta1, eta2, eta3, eta4, or a product such as eta1_eta2.")
    position: str = column(
        "centre or edge; all for the mean pile of the whole group; cap for eta4.",
        isin=("centre", "edge", "all", "cap"),
    )
    component: str = column("shaft, base or total.", isin=("shaft", "base", "total"))
    value: float = optional("The ratio; null where the note says why.")
    test_id: str = column("The test above the line.")
    load_kn: float = optional("Its load on one pile, or on the cap.")
    reference_test_id: str = column("The test below the line.")
    reference_kn: float = optional("Its load on one pile, or on the raft.")
    note: str = optional("Why there is no value, or what to know before using it.")
    is_simulated: bool = column("Whether any of the records behind it is simulated.")
    findings: str = findings_column()
