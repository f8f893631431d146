"""Which names in a warehouse are the user's, and which published tests the site leans on."""

from collections.abc import Callable

import polars as pl

from kentledge.schemas.findings.caissons import GAUGE_LEFT_OUT
from kentledge.schemas.findings.calibration import SITE_DISAGREES, TOO_FEW_CASES, from_codes
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.findings.stored import findings_of, problems_in
from kentledge.schemas.names import NAMES
from kentledge.schemas.tables.base import Table
from kentledge.schemas.tables.calibration_history import Calibrations
from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.schemas.tables.ledger import Problems
from kentledge.schemas.tables.rock import DesignMethods, PublishedCases, Recommendations

Tables = Callable[[type[Table]], pl.DataFrame]
NOT_THE_LEAD = (TOO_FEW_CASES, SITE_DISAGREES)  # why a site's own tests do not lead a design


def users_names(table: Tables) -> frozenset[str]:
    """Returns the datasets and methods that have no published name, and so are the user's."""
    datasets = {*table(Calibrations)["dataset"], *table(CoefficientFits)["dataset"]}
    return frozenset({*datasets, *table(DesignMethods)["method"]} - NAMES.keys())


def standing_warnings(table: Tables) -> list[Finding]:
    """Returns the warnings that bear on a result. A faulty gauge that was left out does not."""
    warnings = problems_in(table(Problems).filter(severity="warning"))
    return [warning for warning in warnings if warning.kind != GAUGE_LEFT_OUT]


def rock_advice(table: Tables) -> tuple[pl.DataFrame, pl.DataFrame]:
    """The rows of `recommendations` from the site's own tests, and the published ones in use.

    A published set is in use if the site has tests in rock, and they update it, are pooled with
    it, or cannot take its place as the one to design from.
    """
    advice = table(Recommendations)
    is_published = pl.col("dataset").is_in(table(PublishedCases)["dataset"].unique().to_list())
    own, published = advice.filter(~is_published), advice.filter(is_published)
    made = table(Calibrations).filter(pl.col("calibration_id").is_in(list(own["calibration_id"])))
    priors = [one for ids in made["prior_calibration_ids"].drop_nulls() for one in ids.split(", ")]
    pooled = [part for name in own["dataset"] for part in name.split(" + ")]
    is_used = pl.col("calibration_id").is_in(priors) | pl.col("dataset").is_in(pooled)
    return own, published.filter(is_used | (pl.col("is_lead") & (own.height > 0)))


def rock_cautions(advice: pl.DataFrame) -> dict[tuple[str, Finding], list[str]]:
    """Returns what bears on the lead, or says why the site's own tests do not lead.

    `advice` holds rows of `recommendations`. Each dataset's finding comes with its components.
    """
    components: dict[tuple[str, Finding], list[str]] = {}
    for row in advice.iter_rows(named=True):
        findings = [*from_codes(row["warnings"]), *findings_of(row)]
        for finding in findings:
            if row["is_lead"] or finding.kind in NOT_THE_LEAD:
                components.setdefault((row["dataset"], finding), []).append(row["component"])
    return components
