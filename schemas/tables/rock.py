"""Tables of the rock-socket methods and their current calibration."""

from kentledge.schemas.findings.calibration import ABOUT_CASES, as_codes
from kentledge.schemas.tables.base import Table, column, findings_column, optional


class DesignMethods(Table, table="design_methods", key="method component"):
    """One method of the registry."""

    method: str = column("The method's name.")
    component: str = column("shaft or base.")
    formula: str = column("Unit resistance; qu is the rock's ucs and pa one atmosphere.")
    coefficient: float = column(
        "The leading coefficient, in the formula's units; 1 for soil.", gt=0
    )
    source: str = column("Who published it.")
    inputs: str = column("What it cannot be computed without.")
    validity: str = column("Where it holds.")
    aliases: str = optional("Other names of the same formula.")
    same_as: str = optional("The method that this one is, over a narrower range.")
    criterion: str = optional("The failure criterion that a method for soil predicts.")
    formula_check: str = optional("How far the formula has been checked, and against what.")


class PublishedCases(Table, table="published_cases", key="dataset case_id"):
    """One published rock-socket test, with any misprint corrected."""

    dataset: str = column("The paper's set of tests.")
    case_id: str = column("The test's name or row in the paper.")
    rock: str = column("The rock, as described.")
    criterion: str = column("The failure criterion; unstated where the paper gives none.")
    diameter_m: float = column("The diameter.", gt=0)
    length_m: float = column("The pile's length.", gt=0)
    socket_length_m: float = column("The length in rock.", ge=0)
    ucs_shaft_kpa: float = column("Rock strength along the socket; 2 su where su is given.", gt=0)
    ucs_base_kpa: float = column("Rock strength under the base; 2 su where su is given.", gt=0)
    rqd: float = optional(
        "Rock quality designation in per cent, where one value is given.", ge=0, le=100
    )
    gsi: float = optional("Geological strength index.", ge=0, le=100)
    mi: float = optional("Hoek-Brown constant of the intact rock.", gt=0)
    overburden_kpa: float = optional(
        "Total stress at the socket's middle, as the paper assumes.", ge=0
    )
    presumptive_pressure_kpa: float = optional("NAVFAC's pressure, as the predictions imply.")
    shaft_kn: float = optional("Measured side resistance of the socket.", gt=0)
    base_kn: float = optional("Measured base resistance.", gt=0)
    printed_diameter_m: float = column("The diameter as printed.", gt=0)
    printed_socket_length_m: float = column("The length in rock as printed.")
    printed_ucs_shaft_kpa: float = column("The strength along the socket as printed.")
    is_corrected: bool = column("Whether a value differs from the printed one.")
    note: str = optional("Why it was corrected.")
    source: str = column("The paper that compiled the test.")
    credit: str = optional("Who measured it, where the paper's reference can be traced.")


class CalibrationRow(Table):
    calibration_id: str = column("The calibration to cite: see `calibrations`.")
    dataset: str = column("A published set, a site, or a pool of them.")
    component: str = column("shaft (the socket's side alone), base or total.")
    is_simulated: bool = column("Whether simulated tests enter the row.")


class MethodPredictions(
    CalibrationRow, table="method_predictions", key="calibration_id component case_id method"
):
    """One method's prediction for one case."""

    case_id: str = column("The test.")
    method: str = column("The method; for a total, shaft method + base method.")
    predicted_kn: float = optional(
        "By the published formula; null where an input is lacking.", ge=0
    )
    measured_kn: float = optional("The measured capacity; null where the test stopped short.", gt=0)
    lower_bound_kn: float = optional(
        "The greatest load carried, where the test stopped short.", ge=0
    )
    printed_kn: float = optional("The prediction that the paper prints.", gt=0)
    is_in_range: bool = column("Whether the method applies; only then is the case scored.")
    note: str = optional("Why it does not apply, or what limits it.")
    findings: str = findings_column()


class MethodScores(
    CalibrationRow,
    table="method_scores",
    key="calibration_id component method",
    ascending=[
        "bias_low bias_high",
        "cov_low cov_high",
        "rms_log_error_low rms_log_error_high",
        "rank_low rank_high",
    ],
):
    """How well one published formula predicts a dataset's measured capacities."""

    method: str = column("The method; for a total, shaft method + base method.")
    n: int = column("Number of measured capacities scored.", ge=1)
    bias: float = column("Mean of measured / predicted.", gt=0)
    bias_low: float = optional("Lower end of the bias's interval.", ge=0)
    bias_high: float = optional("Upper end of the bias's interval.", ge=0)
    cov: float = optional("Sample coefficient of variation of measured / predicted.", ge=0)
    cov_low: float = optional("Lower end of the COV's interval.", ge=0)
    cov_high: float = optional("Upper end of the COV's interval.", ge=0)
    rms_log_error: float = column("Root mean square of ln(measured / predicted).", ge=0)
    rms_log_error_low: float = optional("Lower end of that error's interval.", ge=0)
    rms_log_error_high: float = optional("Upper end of that error's interval.", ge=0)
    rank: int = optional(
        "1 = least error. Methods scored on fewer cases follow the others; null on one case.", ge=1
    )
    rank_low: int = optional("The best rank within the bootstrap's interval.", ge=1)
    rank_high: int = optional("The worst rank within the bootstrap's interval.", ge=1)
    probability_best: float = optional(
        "The share of resamples in which the method ranks first.", ge=0, le=1
    )
    is_comparable: bool = column("Whether it is scored on the same cases as the leader.")
    leader_rms_log_error: float = optional("The leader's error on this method's cases.", ge=0)
    confidence: float = column("The level of the intervals.", gt=0, lt=1)
    note: str = optional("What to know before using the score.")
    findings: str = findings_column()


class FittedRow(
    CalibrationRow,
    key="calibration_id component method is_updated",
    ascending=[
        "coefficient_low coefficient coefficient_high",
        "prediction_low prediction_high",
        "ucs_low_kpa ucs_high_kpa",
        "diameter_low_m diameter_high_m",
        "n_lower_bounds n",
    ],
):
    method: str = optional("The method, or fitted law; null where nothing could be fitted.")
    is_updated: bool = column("Whether it is the published fit, updated by the site's tests.")
    formula: str = optional("The published formula, or the fitted law.")
    n: int = column("Number of the dataset's tests used, lower bounds included.", ge=0)
    n_lower_bounds: int = column("How many of those stopped short.", ge=0)
    n_prior: int = optional("Number of published tests behind an update.", ge=0)
    n_sites: int = optional("Number of separate sites; the fit is then for a new one.", ge=1)
    between_site_share: float = optional(
        "The share of the variance that lies between those sites, as estimated.", ge=0, le=1
    )
    published_coefficient: float = optional("The leading coefficient as published.", gt=0)
    coefficient: float = optional("The calibrated one: half of all piles should exceed it.", gt=0)
    coefficient_low: float = optional("Lower end of its confidence interval.", ge=0)
    coefficient_high: float = optional("Upper end of its confidence interval.", gt=0)
    prediction_low: float = optional("Least measured / calibrated to expect of one new pile.", ge=0)
    prediction_high: float = optional(
        "Greatest measured / calibrated to expect of one new pile.", gt=0
    )
    confidence: float = column("The level of the intervals.", gt=0, lt=1)
    leave_one_out_error: float = optional("RMS log error on measured cases left out in turn.", ge=0)
    published_error: float = optional(
        "RMS log error of the published formula on the same cases.", ge=0
    )
    ucs_low_kpa: float = optional("The weakest rock in the data.", gt=0)
    ucs_high_kpa: float = optional("The strongest rock in the data.", gt=0)
    diameter_low_m: float = optional("The least diameter in the data.", gt=0)
    diameter_high_m: float = optional("The greatest diameter in the data.", gt=0)
    resistance_factor: float = optional(
        "On the calibrated resistance, by Monte Carlo, allowing for the small sample.", ge=0
    )
    note: str = optional("What to know before using the row.")
    findings: str = findings_column()


class MethodFits(FittedRow, table="method_fits"):
    """One method or law fitted to a dataset, or the reason why it was not."""


class RecommendedRow(FittedRow, key="calibration_id component"):
    criterion: str = column("The failure criterion of the capacities.")
    reliability_index: float = column("The target of the resistance factor.", gt=0)
    load_ratio: float = column("Dead load over live load.", ge=0)
    warnings: str = optional(f"Comma-separated codes, from: {as_codes(ABOUT_CASES)}.")


class Recommendations(RecommendedRow, table="recommendations"):
    """The method that a dataset supports best for one component, with its calibration."""

    is_lead: bool = column("Whether this is the dataset to design from. Never a simulated one.")


class ResistanceFactors(
    CalibrationRow,
    table="resistance_factors",
    key="calibration_id component method is_updated procedure reliability_index load_ratio",
):
    """One method's LRFD resistance factor by one procedure."""

    method: str = column("The method, or fitted law.")
    is_updated: bool = column("Whether it is the published fit, updated by the site's tests.")
    procedure: str = column("first_order, form or monte_carlo.")
    reliability_index: float = column("The target beta.", gt=0)
    load_ratio: float = column("Dead load over live load.", ge=0)
    n: int = column("Number of the dataset's tests used, lower bounds included.", ge=0)
    bias: float = column("Mean of the fitted lognormal of measured / published formula.", gt=0)
    cov: float = column("Its coefficient of variation, taken as no less than 0.1.", ge=0)
    large_sample_factor: float = column("On the published formula, were bias and COV exact.", ge=0)
    published_factor: float = column(
        "On the published formula, allowing for the small sample.", ge=0
    )
    resistance_factor: float = column("The same, on the calibrated resistance.", ge=0)
    efficiency: float = column(
        "published_factor / bias: the share of real capacity put to use.", ge=0
    )


class PowerLawBands(
    CalibrationRow,
    table="power_law_bands",
    key="calibration_id component ucs_kpa",
    ascending=["prediction_low_kpa low_kpa unit_resistance_kpa high_kpa prediction_high_kpa"],
):
    """One point of a fitted power law, with its intervals."""

    ucs_kpa: float = column("Rock strength.", gt=0)
    unit_resistance_kpa: float = column("The law's value.", gt=0)
    low_kpa: float = column("Lower end of the law's confidence interval.", ge=0)
    high_kpa: float = column("Upper end of the law's confidence interval.", gt=0)
    prediction_low_kpa: float = column("Lower end of the interval for one new pile.", ge=0)
    prediction_high_kpa: float = column("Upper end of the interval for one new pile.", gt=0)


class CalibrationTests(
    Table,
    table="calibration_tests",
    key="dataset source test_id component layer",
    ascending=["low_kn high_kn"],
):
    """One thing that a site's load test showed, and whether the current calibration used it."""

    dataset: str = column("The site, or the pool of sites.")
    source: str = column("The site that it comes from.")
    test_id: str = column("The test.")
    pile_id: str = column("The tested pile.")
    component: str = optional(
        "total, shaft (in rock), whole_shaft, base or layer; null where the test showed nothing."
    )
    layer: str = optional("The layer, where the component is one.")
    criterion: str = optional("The calibration's failure criterion.")
    low_kn: float = optional("The least that the capacity under that criterion can be.", gt=0)
    high_kn: float = optional("The most; null for a lower bound, and the same if measured.", gt=0)
    failure_kn: float = optional("The load at which it failed; null if the pile held.", gt=0)
    failed_by: str = optional("The criterion by which it failed.")
    overburden_kn: float = optional("An estimate of the soil's friction in the load.", gt=0)
    extrapolated_kn: float = optional("For a total that held, where its curve was heading.", gt=0)
    curve: str = optional("For a total, the head's rising curve: pairs of kN and mm, as JSON.")
    diameter_m: float = optional("The diameter; null for a test or file that was not read.", gt=0)
    length_m: float = optional("The pile's length.", gt=0)
    socket_length_m: float = optional("The length in rock.", ge=0)
    ucs_shaft_kpa: float = optional("The mean rock strength along the socket.", gt=0)
    ucs_base_kpa: float = optional("The rock strength under the base.", gt=0)
    ground: str = optional("The methods' inputs for each layer and the base, as JSON in SI.")
    is_used: bool = column("Whether it entered a fit.")
    is_comparable: bool = column(
        "False for tension, a group, or a pile that is known to be in soil."
    )
    note: str = optional("Why it was left out.")
    is_simulated: bool = column("Whether the test is simulated.")
    installation: str = optional("How the pile was made.")
    direction: str = optional("compression or tension.", isin=("compression", "tension"))
    findings: str = findings_column()


class CharacteristicResistances(
    Table,
    table="characteristic_resistances",
    key="dataset component criterion tests",
    ascending=["characteristic_kn least_kn mean_kn", "n_lower_bounds n"],
):
    """EN 1997-1's characteristic resistance of piles with the same ground, size and rock."""

    dataset: str = column("The site.")
    component: str = column("total, shaft or base, as the load tests give them.")
    criterion: str = column("The failure criterion.")
    direction: str = optional("compression or tension.", isin=("compression", "tension"))
    tests: str = column("The tests used, one for each pile.")
    diameter_m: float = column("The piles' diameter.", gt=0)
    length_m: float = optional("The length of the shortest; the others are within 10% of it.", gt=0)
    n: int = column("Number of piles.", ge=0)
    n_lower_bounds: int = column("How many stopped short, and count at their greatest load.", ge=0)
    mean_kn: float = column("The mean resistance.", gt=0)
    least_kn: float = column("The least resistance.", gt=0)
    xi1: float = column("The recommended correlation factor on the mean.", ge=1)
    xi2: float = column("The recommended correlation factor on the least.", ge=1)
    characteristic_kn: float = column("The lesser of mean / xi1 and least / xi2.", gt=0)
    is_simulated: bool = column("Whether the tests are simulated.")
