"""Tables of interpreted load tests."""

from kentledge.schemas.tables.base import Table, column, findings_column, optional
from kentledge.schemas.tables.load_test_acceptance import VERDICTS

STATUSES = ("measured", "peak", "extrapolated", "not_reached", "not_applicable")
_POINT = "The point, as in `load_test_curves`; in a bi-directional test, its plate's reading."


class LoadTests(Table, table="load_tests", key="test_id"):
    """One load test, or one test's reported capacities, with its pile."""

    test_id: str = column("The test.")
    pile_id: str = column("The tested pile.")
    kind: str = column("top_down, bidirectional, or reported where there is no record.")
    direction: str = optional("compression or tension.", isin=("compression", "tension"))
    diameter_m: float = column("The diameter, or that of a circle of equal area.", gt=0)
    perimeter_m: float = optional("The perimeter, where a catalogue gives a width.", gt=0)
    length_m: float = optional("The pile's length.", gt=0)
    socket_length_m: float = optional("The length in rock.", ge=0)
    axial_stiffness_kn: float = optional("Young's modulus times the section's area.", gt=0)
    stiffness_slope_kn: float = optional("Change in that secant stiffness with each microstrain.")
    strain_to_force: str = optional(
        "For strain gauges, its main source, as in `load_test_stiffness`."
    )
    axial_stiffness_low_kn: float = optional("The lower end of the stiffness's interval.", gt=0)
    axial_stiffness_high_kn: float = optional("The upper end of that interval.", gt=0)
    buoyant_weight_kn: float = optional("The weight that a cell or a tension test lifts.", ge=0)
    friction_centroid: float = optional(
        "The depth of the centroid of the friction above a cell, over the cell's depth.", ge=0, le=1
    )
    centroid_origin: str = optional("Its source: stated, telltale, gauges or assumed.")
    working_load_kn: float = optional("The working load, where it is stated.", gt=0)
    verdict: str = optional(
        "pass, fail or undecided, from `load_test_checks`; null with no limits.", isin=VERDICTS
    )
    soft_toe_mm: float = optional("The settlement at which a soft toe starts to carry load.", ge=0)
    ground_id: str = optional("The pile's ground profile.")
    ucs_shaft_kpa: float = optional(
        "Rock strength along the socket, where reported directly.", gt=0
    )
    ucs_base_kpa: float = optional("Rock strength under the base, where reported directly.", gt=0)
    file_id: int = optional("The file that the test was read from.")
    credit: str = optional("Who measured it.")
    is_simulated: bool = column("Whether the record is simulated.")


class LoadTestCurves(Table, table="load_test_curves", key="test_id point"):
    """One point of a test's load-settlement record."""

    test_id: str = column("The test.")
    point: int = column("The point's order in the record.", ge=0)
    line: int = optional("Its line in the file; null on an equivalent top-down curve.")
    elapsed_min: float = optional("Minutes since the start of the test.")
    load_kn: float = column("Load at the head; for a bi-directional test, its equivalent.", ge=0)
    settlement_mm: float = column("Settlement of the head, or its rise in tension.")
    toe_movement_mm: float = optional("The toe's movement, by a telltale.")
    shaft_kn: float = optional("Load carried by the shaft.")
    base_kn: float = optional("Load carried by the base.")
    is_virgin: bool = column("Whether it ends a stage of the virgin curve.")


class LoadTestCapacity(
    Table,
    table="load_test_capacity",
    key="test_id component criterion",
    ascending=["capacity_low_kn capacity_kn capacity_high_kn"],
):
    """One component's capacity under one criterion."""

    test_id: str = column("The test.")
    component: str = column(
        "total, shaft, base, or socket: the shaft's part in rock. A cell well above the toe "
        "gives above_cell and below_cell."
    )
    criterion: str = column("The failure criterion: 10%D, davisson, chin and so on.")
    capacity_kn: float = optional("The capacity; null where it was not reached.", gt=0)
    capacity_low_kn: float = optional("A lower bound, or the lower end of an interval.", ge=0)
    capacity_high_kn: float = optional("The upper end of an interval.", gt=0)
    lower_bound_kn: float = optional(
        "The greatest load carried, where the test stopped short.", ge=0
    )
    settlement_mm: float = optional("Settlement of the head at that load.")
    status: str = column(", ".join(STATUSES) + ".", isin=STATUSES)
    is_bracketed: bool = optional(
        "Whether the test shows only that the capacity lies between the low and the high value."
    )
    r_squared: float = optional("The quality of the criterion's fit, where it has one.", le=1)
    note: str = optional("Why, and what to know before using the value.")
    is_simulated: bool = column("Whether the record is simulated.")
    findings: str = findings_column()


class LoadTestConstructions(Table, table="load_test_constructions"):
    """One point of the drawing by which a criterion finds its capacity."""

    test_id: str = column("The test.")
    criterion: str = column("The criterion.")
    series: int = column("The set of points or the line, counted from 0 within the drawing.", ge=0)
    role: str = column(
        "used or unused points, a line, or the result.", isin=("used", "unused", "line", "result")
    )
    x: float = column("The abscissa, in kN, mm and minutes.")
    y: float = column("The ordinate, in the same units.")
    x_quantity: str = column("What x is, such as load or settlement.")
    y_quantity: str = column("What y is, such as settlement/load.")


class LoadTestForces(Table, table="load_test_forces", key="test_id point depth_m origin"):
    """The axial force at one depth, at one point of the virgin curve."""

    test_id: str = column("The test.")
    point: int = column(_POINT, ge=0)
    depth_m: float = column("Depth below ground level.")
    force_kn: float = column("Axial force: compression, but tension in a tension test.")
    force_low_kn: float = optional("The lower end of its interval.")
    force_high_kn: float = optional("The upper end of its interval.")
    residual_kn: float = optional("The part of the force that was there before the test.")
    movement_mm: float = optional(
        "The pile's movement there, along the load; null without a stiffness."
    )
    origin: str = column(
        "head, a cell's top_plate or bottom_plate, gauge, or extrapolated.",
        isin=("head", "top_plate", "bottom_plate", "gauge", "extrapolated"),
    )


class LoadTestFriction(
    Table, table="load_test_friction", key="test_id point kind top_m", ascending=["top_m bottom_m"]
):
    """One point of the measured t-z curve of a segment between gauges, or of a layer."""

    test_id: str = column("The test.")
    point: int = column(_POINT, ge=0)
    kind: str = column("segment or layer.", isin=("segment", "layer"))
    top_m: float = column("Depth of its top.")
    bottom_m: float = column("Depth of its bottom.")
    layer: str = optional("The layer at its middle.")
    movement_mm: float = optional("The pile's movement at its middle; null without a stiffness.")
    unit_skin_friction_kpa: float = column("The mean friction on it.")


class LoadTestBase(Table, table="load_test_base", key="test_id point"):
    """One point of a base's measured q-z curve."""

    test_id: str = column("The test.")
    point: int = column(_POINT, ge=0)
    movement_mm: float = optional("The toe's computed movement; null without a stiffness.")
    telltale_mm: float = optional("The toe's movement as a telltale measured it.")
    unit_base_resistance_kpa: float = column("The base's load over its area.")


class LoadTestStiffness(Table, table="load_test_stiffness", key="test_id source loaded_at"):
    """What one source says of the axial stiffness of a pile with strain gauges."""

    test_id: str = column("The test.")
    source: str = column("head_gauge, tangent, telltale, stated or concrete.")
    loaded_at: str = optional("Whose gauges gave it: head, top_plate or bottom_plate.")
    axial_stiffness_kn: float = column("The stiffness at small strain.", gt=0)
    stiffness_slope_kn: float = column("Change in the secant stiffness with each microstrain.")
    doubt: float = column("The standard deviation of its logarithm, by judgement.", gt=0)
    weight: float = column("Its share in the stiffness that is used.", ge=0)
    refusal: str = optional("Why it cannot be right.")


class LoadTestCells(Table, table="load_test_cells", key="test_id line"):
    """One reading of a bi-directional test."""

    test_id: str = column("The test.")
    line: int = column("Its line in the file.")
    point: int = optional("The reading's order in the record.", ge=0)
    elapsed_min: float = optional("Minutes since the start of the test.")
    load_kn: float = column("Load in the cell.", ge=0)
    upward_mm: float = column("Upward movement of the pile above the cell.")
    downward_mm: float = column("Downward movement of the pile below it.")
    head_movement_mm: float = optional("Upward movement of the pile's head.")
    toe_movement_mm: float = optional("Downward movement of its toe.")
