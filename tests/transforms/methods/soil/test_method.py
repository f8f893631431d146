"""The accuracy that each method's papers print, which a calibration starts from."""

import pytest
from pytest import approx
from soil import method

from kentledge.transforms.methods.registry import soil_methods


@pytest.mark.parametrize(
    ("name", "component", "soil", "bias", "cov", "count"),
    [
        # Lehane et al. (2020), Table 3, and (2022), Table 5.
        ("unified_cpt", "total", "coarse", 1.05, 0.24, 71),
        ("unified_cpt", "total", "fine", 0.99, 0.23, 48),
        ("api_rp2geo", "total", "coarse", 1.66, 0.56, 71),
        ("api_rp2geo", "total", "fine", 1.05, 0.43, 48),
        # Doan and Lehane (2021), Table 3, is of calculated / measured. The mean of a lognormal's
        # inverse is (1 + COV^2) / mean. Their Table 2 sums to 1.05 where 1.00 is printed.
        ("doan_lehane_2021", "shaft", "any", 1.0841 / 1.05, 0.29, 81),
        ("doan_lehane_2021", "base", "any", 1.09, 0.30, 34),
        ("lcpc_1982", "shaft", "any", 1.2304 / 1.17, 0.48, 81),
        ("lcpc_1982", "base", "any", 1.1444 / 1.49, 0.38, 34),
        ("eslami_fellenius_1997", "shaft", "any", 1.3721 / 0.94, 0.61, 81),
        ("eslami_fellenius_1997", "base", "any", 1.2116 / 3.79, 0.46, 34),
    ],
)
def test_the_published_statistics(name, component, soil, bias, cov, count):
    (found,) = (s for s in method(name).statistics if (s.component, s.soil) == (component, soil))
    assert (found.bias, found.cov, found.n) == approx((bias, cov, count))


def test_the_shares_of_the_variance_between_sites():
    """From the tests in Lehane et al. (2022), Table 4, and Doan and Lehane (2021), Table 2."""
    for name, share in (("unified_cpt", 0.68), ("api_rp2geo", 0.81), ("doan_lehane_2021", 0.4)):
        assert method(name).statistics[-1].between_site_share == share


def test_the_methods_are_in_the_order_of_their_worst_cov():
    """0.24, 0.30, 0.48, 0.56 and 0.61, in the tables above."""
    names = ["unified_cpt", "doan_lehane_2021", "lcpc_1982", "api_rp2geo", "eslami_fellenius_1997"]
    assert [name for name in soil_methods() if name in names] == names
