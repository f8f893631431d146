"""How far tests move a prior, in soil and in rock. The tests are simulated, except the last's."""

import csv
import math

import numpy as np
import pytest
from rock import calibrated, prediction, rock_case
from scipy.special import ndtri
from soil import method, predicted, soil_model

from kentledge.schemas.tables.coefficients import CoefficientFits
from kentledge.transforms.calibration.reliability import Target
from kentledge.transforms.calibration.rock.coefficients import read_fitted
from kentledge.transforms.calibration.rock.site_update import assumed_fit
from kentledge.transforms.methods.registry import registered_methods
from kentledge.transforms.methods.rock.sockets import uniform_socket

SITES = [f"site {number % 16}" for number in range(19)]
DEVIATES = np.random.default_rng(0).permutation(ndtri((np.arange(19) + 0.5) / 19))
PILES = {
    "clay": predicted(shaft_fine=0.9, base_fine=0.1),
    "sand": predicted(shaft_coarse=0.5, base_coarse=0.5),
    "both": predicted(shaft_fine=0.3, shaft_coarse=0.3, base_coarse=0.4),
}
SOCKET = uniform_socket(1.0, 3.0, 4000.0, 4000.0, rqd=60)
FRACTURED = "aashto_lrfd_side_fractured"  # no published test gives an RQD


def soil_estimate(name, pile, ratios, sites=None):
    return soil_model(method(name), pile, ratios, sites).estimate(pile, 0.5, False, Target())


def rock_fit(name, ratios, sites=None):
    load_kn = prediction(name, SOCKET).resistance_kn[0]
    cases = [
        rock_case(f"T{n}", "shaft", ratio * load_kn, SOCKET, site=sites[n] if sites else "site")
        for n, ratio in enumerate(ratios)
    ]
    return read_fitted(calibrated(cases)[CoefficientFits].to_dicts(), "shaft")[0].fit(name)


def share_of_the_way(before, after, tested):
    return math.log(after / before) / math.log(tested / before)


@pytest.mark.parametrize("ratio", [2.2, 1 / 2.2])
@pytest.mark.parametrize("scatter", [0, 0.3])
@pytest.mark.parametrize("ground", PILES)
@pytest.mark.parametrize("name", ["unified_cpt", "doan_lehane_2021"])
def test_sixteen_sites_outweigh_the_published_piles_in_soil(name, ground, scatter, ratio):
    before = soil_estimate(name, PILES[ground], []).median_kn[0]
    ratios = ratio * np.exp(scatter * DEVIATES)
    after = soil_estimate(name, PILES[ground], ratios, SITES).median_kn[0]
    assert 0.75 < share_of_the_way(before, after, ratio) < 1


@pytest.mark.parametrize("ratio", [2.2, 1 / 2.2])
def test_sixteen_sites_outweigh_the_published_piles_in_rock(ratio):
    before = rock_fit("aashto_lrfd_side", [])
    after = rock_fit("aashto_lrfd_side", ratio * np.exp(0.3 * DEVIATES), SITES)
    assert after.n_sites == 16
    assert 0.75 < share_of_the_way(before.multiplier, after.multiplier, ratio) < 1


@pytest.mark.parametrize("ratio", [0.7, 1, 2])
@pytest.mark.parametrize("ground", PILES)
def test_three_consistent_tests_do_not_cut_a_design_from_the_assumed_prior(ground, ratio):
    untested = soil_estimate("meyerhof_1976", PILES[ground], [])
    tested = soil_estimate("meyerhof_1976", PILES[ground], ratio * np.array([0.9, 1, 1.1]))
    assert tested.factored_kn > untested.factored_kn


@pytest.mark.parametrize("ground", PILES)
def test_each_agreeing_test_sharpens_the_assumed_prior_in_soil(ground):
    estimates = [soil_estimate("meyerhof_1976", PILES[ground], [1.0] * n) for n in range(11)]
    assert (np.diff([e.factored_kn[0] for e in estimates]) > 0).all()
    assert (np.diff([e.high_kn[0] / e.low_kn[0] for e in estimates]) < 0).all()


@pytest.mark.parametrize("scatter", [0, 0.3])
def test_each_agreeing_test_sharpens_the_assumed_prior_in_rock(scatter):
    """Also the fifth, with which the site could fit the method alone."""
    ratios = np.exp(scatter * np.array([0, 1, -1, 0, 0, 0]))
    fits = [rock_fit(FRACTURED, ratios[:count]) for count in (1, 3, 4, 5, 6)]
    fits.insert(0, assumed_fit(registered_methods()[FRACTURED]))
    factored = np.array([fit.multiplier * fit.factor(Target()) for fit in fits])
    gains = factored[1:] / factored[:-1]
    assert (gains > 1).all()
    assert (gains[2:] < 1.15).all()  # and without a jump


def test_the_assumed_prior_on_measured_clay_piles(field_files):
    """Lehane et al. (2022) give measured over calculated for seven methods, on 48 piles."""
    with (field_files / "piles" / "lehane_2022_clay.csv").open(encoding="utf-8") as file:
        piles = list(csv.DictReader(file))
    names = ("API11", "Fugro96", "ICP05", "NGI05", "UWA13", "Fugro10", "Unified")
    ratios = np.array([float(pile[name]) for pile in piles for name in names if pile[name]])
    assumed = soil_estimate("meyerhof_1976", predicted(shaft_fine=1.0), [])
    is_covered = (assumed.low_kn <= ratios) & (ratios <= assumed.high_kn)
    print(f"\n{len(ratios)} ratios, {is_covered.sum()} covered; factored {assumed.factored_kn}")
    assert sorted(ratios)[:2] == [0.12, 0.2]  # both at Lierstranda
    assert (ratios < assumed.factored_kn).sum() == 1  # as docs/validation.md says
    assert is_covered.mean() >= 0.95
