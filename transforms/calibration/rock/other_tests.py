"""A fit on one published dataset, held against the tests of the others."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from kentledge.schemas.findings import calibration as codes
from kentledge.schemas.findings.finding import Finding
from kentledge.transforms.calibration.fits import Fit
from kentledge.transforms.calibration.reliability import Target
from kentledge.transforms.calibration.rock.cases import RockDataset, Sample
from kentledge.transforms.calibration.rock.plain_fits import fit_method
from kentledge.transforms.methods.registry import Method

_BAND = 0.95


@dataclass(frozen=True)
class AllPublished:
    """`resistance_factor` is on the median of all the tests; the others, on the narrower fit's."""

    n_fitted: int
    fitted_factor: float
    n_others: int
    n_outside: int  # of the others: outside the fit's 95% band for one new pile
    resistance_factor: float
    equivalent_factor: float

    @property
    def finding(self) -> Finding:
        return codes.OTHER_PUBLISHED_TESTS(**vars(self), n_all=self.n_fitted + self.n_others)


def against_all_published(
    method: Method, own: str, datasets: Sequence[RockDataset], target: Target
) -> AllPublished | None:
    """None where the dataset named `own` has no fit, or the others have no case for the method."""

    def fitted(chosen: Sequence[RockDataset]) -> Fit | None:
        sample = Sample((case for dataset in chosen for case in dataset.cases), method.component)
        fit = fit_method(method, sample, sample.predict(method))
        return fit if isinstance(fit, Fit) else None

    narrow, wide = fitted([d for d in datasets if d.name == own]), fitted(datasets)
    if not narrow or not wide or wide.n == narrow.n:
        return None
    others = Sample((c for d in datasets if d.name != own for c in d.cases), method.component)
    prediction = others.predict(method)
    ratios = (others.resistance_kn / prediction.resistance_kn)[prediction.is_in_range]
    margin = narrow.regression.prediction_margin(narrow.centre, _BAND)
    outside = int((np.abs(np.log(ratios / narrow.multiplier)) > margin).sum())
    factor = wide.factor(target)
    on_narrow = factor * wide.multiplier / narrow.multiplier
    return AllPublished(narrow.n, narrow.factor(target), len(ratios), outside, factor, on_narrow)
