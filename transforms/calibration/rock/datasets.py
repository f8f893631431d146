"""Which datasets of rock sockets are studied, and which one a design uses."""

from collections.abc import Mapping, Sequence

from kentledge.schemas.errors import UsageError
from kentledge.schemas.site.rock import CalibrationSettings
from kentledge.transforms.calibration.rock.calibrate import RockStudy
from kentledge.transforms.calibration.rock.cases import RockDataset, RockTest
from kentledge.transforms.calibration.tested_piles import (
    Dataset,
    criteria_of,
    real_and_simulated,
)
from kentledge.transforms.methods.registry import COMPONENTS, Method

# What bears on a site's cases alone is left out of a published study, and so of its id.
_PUBLISHED_SETTINGS = (
    "reliability_index",
    "load_ratio",
    "methods",
    "confidence",
    "resamples",
    "seed",
)


def rock_studies(
    published: Sequence[RockDataset],
    name: str,
    tests: Sequence[RockTest],
    methods: Mapping[str, Method],
    settings: CalibrationSettings,
    version: str,
) -> list[RockStudy]:
    """Returns the studies of the published datasets, and then those of the user's tests."""
    kept = {key: getattr(settings, key) for key in _PUBLISHED_SETTINGS}
    plain = CalibrationSettings().model_copy(update=kept)
    bases = [RockStudy(one, methods, plain, version, published=published) for one in published]
    studies, usable = list(bases), [test for test in tests if not test.why_unused]
    if usable and name in (dataset.name for dataset in published):
        raise UsageError(f"name: {name!r} is a published dataset; choose another")
    partners = [dataset for dataset in published if dataset.name in settings.pool_with]
    for dataset in real_and_simulated(name, usable, is_one_ground=settings.one_ground):
        priors = [
            base
            for base in bases
            if _criteria(base.dataset) == _criteria(dataset)
            or base.dataset.name in settings.pool_with
        ]
        studies.append(RockStudy(dataset, methods, settings, version, priors=priors))
        if partners:
            studies.append(RockStudy(_pool(dataset, partners), methods, settings, version))
    for component in COMPONENTS:
        real = [s for s in studies if component in s.precedence and not s.dataset.is_simulated]
        if real:
            min(real, key=lambda study: study.precedence[component]).leads.add(component)
    return studies


def _criteria(dataset: RockDataset) -> list[str]:
    return [criterion.casefold() for criterion in criteria_of(dataset.cases)]


def _pool(dataset: RockDataset, partners: Sequence[RockDataset]) -> RockDataset:
    borrowed = [test.labelled(partner.name) for partner in partners for test in partner.tests]
    name = " + ".join([dataset.name, *(partner.name for partner in partners)])
    return Dataset(name, [*dataset.tests, *borrowed], "pooled", dataset.are_sites_apart)
