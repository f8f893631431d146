"""The hierarchical model of a method's error. It knows components and sites, not rock or soil.

For each component of a pile, such as its shaft,

    ln(resistance / predicted) = the method's bias + the site's offset + the stratum's offset
                                 + the pile's own scatter.

A test bounds a sum of such resistances. The offsets are normal. Their variance, and that of the
piles' scatter, each have a scaled inverse chi-squared prior of their own: so tests that agree with
each other and not with the published bias move the site's offset, and leave the scatter small.

Bounds are handled by expectation propagation (Minka 2001), sums by linearising their logarithm,
and the variances by their posterior mode (MacKay 1992). Nothing is drawn at random.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.special import fdtri, log_ndtr, stdtrit

from kentledge.transforms.arrays import Array
from kentledge.transforms.calibration.observations import Cell, Observation, Observations, Term
from kentledge.transforms.calibration.reliability import Target, fitted_factors

# Assumed: one pile's shaft and base share its workmanship, but bear on different ground.
PILE_CORRELATION = 0.25
# Degrees of freedom. However many tests were published, a site's scatter may differ from theirs.
_MOST_PRIOR_FREEDOM = 15
# A method with no published accuracy starts from a bias of 1 and this COV. It is an assumption:
# about the widest that is published, which is API's 0.56 on 71 piles in sand.
ASSUMED_COV, _ASSUMED_TESTS = 0.55, 71
# Published statistics come from other piles than ours. This is the assumed standard deviation, in
# logarithms, of the difference between two databases, which no number of published tests removes.
# At a COV of 0.3, it gives all the published tests together the weight of two new sites.
DATABASE_ERROR = 0.2
_DISAGREEMENT_LEVEL = 0.95
_LEAST_VARIANCE = 1e-10  # keeps an offset with no share of the variance in the equations
_NARROWEST_BRACKET = 1e-3  # in standard deviations; anything narrower is a measurement
_MOST_STEPS, _TOLERANCE = 300, 1e-6  # the tolerance is on logarithms of loads and variances
_FULL_STEPS, _DAMPING = 12, 0.5  # what has not settled by then may be swinging, so steps are halved


@dataclass(frozen=True)
class Prior:
    """What is published of one component of a method, in logarithms of measured / predicted."""

    mean: float
    scatter: float
    standard_error: float  # of the mean
    freedom: float
    between_site_share: float = 0.5  # of the scatter's variance
    stratum_share: float = 0.5  # of that share: the part that differs among one site's strata

    @classmethod
    def published(cls, bias: float, cov: float, n: int, between_site_share: float = 0.5) -> "Prior":
        """From the mean and COV of measured / predicted over `n` tests, taken as lognormal.

        >>> round(Prior.published(1.05, 0.24, 71).scatter, 3)
        0.237
        """
        if not (bias > 0 and cov > 0 and n > 1 and 0 <= between_site_share < 1):
            raise ValueError(
                "a prior needs a positive bias and cov, two tests, and a share under 1"
            )
        scatter = math.sqrt(math.log1p(cov**2))
        mean = math.log(bias) - scatter**2 / 2
        return cls(mean, scatter, scatter / math.sqrt(n), n - 1, between_site_share)

    @classmethod
    def assumed(cls, between_site_share: float = 0.5) -> "Prior":
        """Returns the prior of a method that has no published statistics."""
        return cls.published(1.0, ASSUMED_COV, _ASSUMED_TESTS, between_site_share)

    def for_other_piles(self) -> "Prior":
        """Returns the prior, allowing for a difference between its database and ours."""
        return replace(self, standard_error=math.hypot(self.standard_error, DATABASE_ERROR))


@dataclass(frozen=True)
class Forecast:
    """For each pile, ln(resistance / median) is `scale` times Student's t."""

    median_kn: Array
    standard_error: Array  # of ln(median): what more tests would remove
    scatter: Array  # from pile to pile: what they would not
    freedom: Array

    @property
    def scale(self) -> Array:
        return np.asarray(np.hypot(self.standard_error, self.scatter))

    def margin(self, confidence: float = 0.95) -> Array:
        """The interval's upper end over the median. Unlike `scale`, it allows for few tests."""
        return np.asarray(np.exp(stdtrit(self.freedom, (1 + confidence) / 2) * self.scale))

    def interval_kn(self, confidence: float = 0.95) -> tuple[Array, Array]:
        """Where one new pile's resistance lies."""
        margin = self.margin(confidence)
        return self.median_kn / margin, self.median_kn * margin

    def factor(self, target: Target) -> Array:
        """The LRFD factor on the median."""
        return fitted_factors(self.scatter, self.standard_error, self.freedom, target)

    def after_tests(self, count: int = 1) -> "Forecast":
        """What to expect once `count` more such piles have been loaded to failure at the site."""
        error = (self.standard_error**-2 + count * self.scatter**-2) ** -0.5
        return replace(self, standard_error=error, freedom=self.freedom + count)


class Share(NamedTuple):
    value: float
    low: float
    high: float


class _Sums(NamedTuple):
    """Sums of lognormal terms, each as one lognormal (Fenton 1960), to second order."""

    log_median: Array
    shares: Array  # of each cell in each sum
    offset_variance: Array
    pile_variance: Array
    pile_shares: Array  # of each component in that variance


class Posterior:
    """The model, fitted. With no observations it gives the priors back."""

    def __init__(self, data: Observations, priors: Mapping[str, Prior]) -> None:
        if lacking := {cell.component for cell in data.cells} - set(priors):
            raise ValueError(f"no prior for {sorted(lacking)}")
        self.priors, self._data, self._components = dict(priors), data, list(priors)
        self._offsets = list(dict.fromkeys(o for cell in data.cells for o in _offsets_of(cell)))
        self._prior_freedom = np.array(
            [min(p.freedom, _MOST_PRIOR_FREEDOM) for p in priors.values()]
        )
        # By component: each variance over its prior's, and its degrees of freedom.
        self._between, self._within = np.ones((2, len(priors)))
        self._between_freedom = self._within_freedom = self._prior_freedom
        self._mean: Array = np.zeros(len(self._offsets))
        self._covariance = np.diag(self._offset_variances(self._offsets))
        if len(data.low_kn):
            self._fit()

    def forecast(self, terms: Sequence[Term], site: str | None = "") -> Forecast:
        """The sum of `terms` for a new pile. With `site=None`, at any site that was not tested.

        A stratum that was not tested keeps the site's offset, and has none of its own.
        """
        cells = [Cell(site, term.stratum, term.component) for term in terms]
        loads = np.broadcast_arrays(*(np.asarray(term.predicted_kn, float) for term in terms))
        new = [o for cell in cells for o in _offsets_of(cell) if o not in self._offsets]
        offsets, known = [*self._offsets, *dict.fromkeys(new)], len(self._offsets)
        covariance = np.diag(self._offset_variances(offsets))
        covariance[:known, :known] = self._covariance
        members = _membership(cells, offsets)
        with np.errstate(invalid="ignore", divide="ignore"):  # NaN in, or no load: NaN out
            sums = self._sums(
                np.column_stack([load.ravel() for load in loads]),
                self._owners(cells),
                members[:, :known] @ self._mean,
                members @ covariance @ members.T,
            )
            between, within = sums.offset_variance, sums.pile_variance
            # The variances are taken to err together, which gives the fewer degrees of freedom.
            inverse = between * (sums.shares @ self._owners(cells) @ (1 / self._between_freedom))
            inverse += within * (sums.pile_shares @ (1 / self._within_freedom))
            freedom = (between + within) / inverse
        if site is None:  # the differences between sites are then scatter, which no test removes
            bias = sums.shares @ (members * [len(offset) == 1 for offset in offsets])
            of_bias = ((bias @ covariance) * bias).sum(axis=1)
            between, within = of_bias, within + between - of_bias
        columns = np.exp(sums.log_median), np.sqrt(between), np.sqrt(within), freedom
        median_kn, error, scatter, freedom = (c.reshape(loads[0].shape) for c in columns)
        return Forecast(median_kn, error, scatter, freedom)

    def failures(self, component: str, *, alone: bool = False) -> float:
        """The piles that show more than a lower bound of it; with `alone`, not in a sum."""
        is_own = np.array([cell.component == component for cell in self._data.cells], bool)
        is_loaded = self._data.predicted_kn > 0
        counts = is_loaded[:, is_own].any(axis=1) & np.isfinite(self._data.high_kn)
        if alone:
            counts &= ~is_loaded[:, ~is_own].any(axis=1)
        return float(self._data.weights[counts].sum())

    @property
    def split_rests_on_prior(self) -> bool:
        """Whether piles failed under totals, and none shows one component's capacity alone."""
        has_failures = any(self.failures(c) for c in self._components)
        return has_failures and not any(self.failures(c, alone=True) for c in self._components)

    def disagrees_with_prior(self, component: str) -> bool:
        """Whether its tests lie, on average, outside what the priors alone predict for one pile.

        Each test is judged by the reading of its bounds that is kindest to the priors.
        """
        data = self._data
        is_own = np.array([cell.component == component for cell in data.cells], bool)
        rows = data.predicted_kn[:, is_own].any(axis=1) & (data.weights > 0)
        if not rows.any():
            return False
        columns = zip(data.cells, data.predicted_kn[rows].T, strict=True)
        terms = [Term(cell.component, load_kn, cell.stratum) for cell, load_kn in columns]
        expected = fit([], self.priors).forecast(terms)
        bounds_kn = np.array([data.low_kn[rows], data.high_kn[rows]])
        errors = np.clip(0.0, *np.log(bounds_kn / expected.median_kn))
        return bool(abs(errors.mean()) > np.log(expected.margin(_DISAGREEMENT_LEVEL)).mean())

    def between_site_share(self, component: str, confidence: float = 0.95) -> Share:
        """The share of variance between sites, with an interval from the F distribution."""
        index, share = self._components.index(component), self.priors[component].between_site_share
        odds = share * self._between[index] / ((1 - share) * self._within[index])
        freedoms = self._within_freedom[index], self._between_freedom[index]
        ends = odds * fdtri(*freedoms, [(1 - confidence) / 2, (1 + confidence) / 2])
        return Share(*(float(value / (1 + value)) for value in (odds, *ends)))

    def _fit(self) -> None:
        data, weights = self._data, self._data.weights
        members, owners = _membership(data.cells, self._offsets), self._owners(data.cells)
        groups = np.array([[o[0] == c for c in self._components] for o in self._offsets], float)
        with np.errstate(divide="ignore"):
            low, high = np.log(data.low_kn), np.log(data.high_kn)
        # Each observation stands as a normal one of its sum's logarithm, by natural parameters.
        precision, pull = np.zeros((2, len(low)))
        for step in range(_MOST_STEPS):
            means = members @ self._mean
            sums = self._sums(
                data.predicted_kn, owners, means, members @ self._covariance @ members.T
            )
            # What the other observations say of each sum.
            variance = 1 / np.maximum(1 / sums.offset_variance - weights * precision, _TOLERANCE)
            mean = variance * (sums.log_median / sums.offset_variance - weights * pull)
            slope, curvature = _interval_score(low, high, mean, variance + sums.pile_variance)
            rate = 1.0 if step < _FULL_STEPS else _DAMPING
            kept = 1 - variance * curvature
            precision += rate * (curvature / kept - precision)
            pull += rate * ((slope + mean * curvature) / kept - pull)

            before = np.concatenate([self._mean, np.log(self._between), np.log(self._within)])
            noise = sums.pile_shares * (weights * sums.pile_variance)[:, None]
            squares = self._prior_freedom + self._within * (slope**2 @ noise)
            if step:  # the first step judges each test against the prior alone
                self._within = squares / (self._prior_freedom + curvature @ noise)
            # A lower bound adds no degree of freedom, which errs on the safe side.
            self._within_freedom = self._prior_freedom + (curvature * np.isfinite(high)) @ noise

            variances = self._offset_variances(self._offsets)
            information = members.T @ (sums.shares.T * weights * precision) @ sums.shares @ members
            self._covariance = np.asarray(
                np.linalg.inv(information + np.diag(1 / variances)), float
            )
            constant = sums.log_median - sums.shares @ means
            pulls = members.T @ (sums.shares.T @ (weights * (pull - precision * constant)))
            self._mean = np.asarray((1 - rate) * self._mean + rate * self._covariance @ pulls)

            learned = (1 - self._covariance.diagonal() / variances) @ groups
            squares = self._prior_freedom + self._between * (self._mean**2 / variances @ groups)
            self._between_freedom = self._prior_freedom + learned
            self._between = squares / self._between_freedom
            after = np.concatenate([self._mean, np.log(self._between), np.log(self._within)])
            if step and np.abs(after - before).max() < _TOLERANCE:
                break

    def _sums(self, predicted_kn: Array, owners: Array, means: Array, covariance: Array) -> _Sums:
        """`means` and `covariance` are of the cells' offsets; `owners` gives their components."""
        priors = self.priors.values()
        loads_kn = predicted_kn * np.exp(means + owners @ [prior.mean for prior in priors])
        total_kn = loads_kn.sum(axis=1)
        shares = loads_kn / total_kn[:, None]
        within = self._within * [p.scatter**2 * (1 - p.between_site_share) for p in priors]
        spreads = shares @ owners * np.sqrt(within)
        together = spreads.sum(axis=1, keepdims=True)
        parts = spreads * ((1 - PILE_CORRELATION) * spreads + PILE_CORRELATION * together)
        of_pile, of_offsets = parts.sum(axis=1), ((shares @ covariance) * shares).sum(axis=1)
        # The median of a sum lies a little above the sum of the medians.
        lift = (shares @ (owners @ within + covariance.diagonal()) - of_pile - of_offsets) / 2
        lift = np.minimum(lift, -np.log(shares.max(axis=1)) / 2)  # second order fails when vague
        return _Sums(np.log(total_kn) + lift, shares, of_offsets, of_pile, parts / of_pile[:, None])

    def _owners(self, cells: Sequence[Cell]) -> Array:
        return np.array([[cell.component == c for c in self._components] for cell in cells], float)

    def _offset_variances(self, offsets: Sequence[tuple[str | None, ...]]) -> Array:
        by_level = {}
        for (component, prior), scale in zip(self.priors.items(), self._between, strict=True):
            between = prior.between_site_share * prior.scatter**2
            of_stratum = prior.stratum_share * between
            levels = prior.standard_error**2, between - of_stratum, of_stratum
            by_level[component] = [scale * max(level, _LEAST_VARIANCE) for level in levels]
        return np.array([by_level[str(offset[0])][len(offset) - 1] for offset in offsets], float)


def fit(observations: Sequence[Observation], priors: Mapping[str, Prior]) -> Posterior:
    """One method's model, from its prior for each component and the tests of any sites.

    >>> priors = {"shaft": Prior.published(bias=1.0, cov=0.3, n=20)}
    >>> test = Observation("P1", [Term("shaft", 1000.0)], low_kn=1200, high_kn=1200)
    >>> round(float(fit([test], priors).forecast([Term("shaft", 1000.0)]).median_kn), -1)
    1080.0
    """
    return Posterior(Observations.of(observations), priors)


def _offsets_of(cell: Cell) -> list[tuple[str | None, ...]]:
    """The method's, the site's and the stratum's."""
    names = (cell.component, cell.site, cell.stratum)
    return [names[:1], names[:2], names]


def _membership(cells: Sequence[Cell], offsets: Sequence[tuple[str | None, ...]]) -> Array:
    columns = {offset: index for index, offset in enumerate(offsets)}
    members = np.zeros((len(cells), len(offsets)))
    for row, cell in enumerate(cells):
        members[row, [columns[offset] for offset in _offsets_of(cell)]] = 1.0
    return members


def _interval_score(low: Array, high: Array, mean: Array, variance: Array) -> tuple[Array, Array]:
    """The slope and downward curvature, in `mean`, of ln P(low < a normal value < high)."""
    deviation = np.sqrt(variance)
    lower, upper = (low - mean) / deviation, (high - mean) / deviation
    is_wide = upper - lower > _NARROWEST_BRACKET
    slope, curvature = np.where(is_wide, 0.0, lower), np.ones(len(low))
    if is_wide.any():
        # Mirrored into the lower tail, where the normal's logarithm keeps its digits.
        sign = np.where(lower[is_wide] > -upper[is_wide], -1.0, 1.0)
        ends = np.sort(sign * np.array([lower[is_wide], upper[is_wide]]), axis=0)
        below, within = log_ndtr(ends)
        log_mass = within + np.log1p(-np.exp(below - within))
        densities = np.exp(-(ends**2) / 2 - log_mass) / math.sqrt(2 * math.pi)
        moments = np.where(np.isfinite(ends), ends, 0.0) * densities
        shift = densities[0] - densities[1]
        slope[is_wide] = sign * shift
        curvature[is_wide] = np.clip(shift**2 + moments[1] - moments[0], 0.0, 1.0)
    return slope / deviation, curvature / variance
