"""What every design obeys, on simulated grounds, piles and sets of load tests.

Each test takes a seed. A few run in `make test`, and the rest in `make test-slow`.
"""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path
from random import Random

import pytest
from designs import DESCRIPTIONS, Case, LoadTest, Site, answer, between
from pytest import approx

from kentledge.flows.design.contract import Request
from kentledge.flows.design.files import answer_to, read_coefficients
from kentledge.schemas.findings.designs import TEST_NEAR_WEAKER_GROUND

QUICK_SITES, SITES = 2, 60
ROUNDING = 1 + 1e-6
NAMES_A_TEST = {"stronger_test", "much_stronger_test"}


def seeds(quick, slow):
    later = (pytest.param(seed, marks=pytest.mark.slow) for seed in range(quick, slow))
    return pytest.mark.parametrize("seed", [*range(quick), *later])


@pytest.fixture
def random(request, seed):
    return Random(f"{request.node.originalname} {seed}")


@pytest.fixture
def tested(request, seed, once):
    """A site, and its coefficient file."""
    number = seed // 2 % (SITES if request.node.get_closest_marker("slow") else QUICK_SITES)
    site = Site.drawn(number)
    return site, read_coefficients(once(f"invariants {number}", site.write))


@pytest.fixture
def drawn(request, seed, random):
    """A design. Every second one has a site's tests behind it."""
    if seed % 2:
        site, calibration = request.getfixturevalue("tested")
        return site.some_design(random), calibration
    return Case.drawn(random), None


def loads_kn(result):
    """In every format. No answer counts as nothing."""
    en1997_kn = result.en1997 and result.en1997.design_kn
    loads = result.nominal_kn, result.factored_kn, en1997_kn, result.allowable_kn
    return [load_kn or 0.0 for load_kn in loads]


def is_at_most(result, other, ratio=ROUNDING):
    return all(a <= ratio * b for a, b in zip(loads_kn(result), loads_kn(other), strict=True))


def codes(result, severity=None):
    return {found.code for found in result.findings if severity in (None, found.severity)}


# 1. Doubt never helps


@seeds(4, 240)
def test_an_input_that_is_left_out_never_helps_in_silence(drawn, random):
    case, calibration = drawn
    index = random.randrange(len(case.layers))
    optional = set(case.given(case.layers[index])) - {"name", "base", "unit_weight"}
    key = random.choice([*sorted(optional), "concrete_strength", "deeper layers"])
    if key == "deeper layers":
        toe_m = case.pile["length"] + random.uniform(0, 1)
        kept = sum(layer["base"] < toe_m for layer in case.layers) + 1
        blank = replace(case, layers=case.layers[:kept]).with_layer(-1, base=toe_m)
    elif key in case.pile:
        blank = case.with_pile(**{key: None})
    else:
        blank = case.with_layer(index, **{key: None})
    before, after = answer(case, calibration), answer(blank, calibration)
    said = {found for found in after.findings if found.severity != "note"} - set(before.findings)
    assert said or is_at_most(after, before, 1.01), key


@seeds(1, 40)
def test_a_spoiled_load_test_never_helps(tested, random, tmp_path):
    site, calibration = tested
    rows = [test.row().split(",") for test in site.tests]
    random.choice(rows)[random.randint(1, 3)] = random.choice(["", "n/a", "#REF!", "-1"])
    spoiled = site.calibration(tmp_path, [",".join(row) for row in rows])
    case = site.some_design(random).with_keys(load=1)
    before, after = answer(case, calibration), answer(case, spoiled)
    assert is_at_most(after, before) or (codes(after, "error") and not after.is_adequate)


# 2. No answer contradicts the record


@seeds(4, 240)
def test_no_design_exceeds_what_a_failed_pile_allows(tested, random):
    """The pile is the tested one, or a narrower one, whichever sounding describes its ground."""
    site, calibration = tested
    test = random.choice([test for test in site.tests if test.outcome == "failed"])
    case = site.case.with_pile(length=test.length_m)
    if case.pile["installation"] != "prebored":
        case = replace(case, description=random.choice(list(DESCRIPTIONS)))
    if random.random() < 0.3:
        case = case.with_keys(resistance_factors={"shaft": 0.9, "base": 0.9})
    result = answer(case, calibration)
    assert max(loads_kn(result)) <= test.load_kn * 1.001
    assert (result.factored_kn or 0.0) <= result.tested_factor * test.load_kn * 1.001


@seeds(2, 120)
def test_a_failed_pile_limits_its_kind_at_other_lengths(tested, random):
    """The limit may fade, but only as the prediction more than doubles for each unit of area."""
    site, calibration = tested
    test = random.choice([test for test in site.tests if test.outcome == "failed"])
    other = site.case.with_pile(length=round(test.length_m * random.uniform(0.85, 1.15), 2))
    if other.pile["length"] < other.layers[-1]["base"]:
        result = answer(other, calibration)
        assert result.nominal_kn is None or result.limits["tests"].nominal_kn is not None


# 3. A small change in gives a small change out


def greatest_jump(load_of, low, high, steps=4, halvings=9):
    """Follows the steepest part of a range down to a 2,000th of it. A slope fades; a step stays."""
    points = [(x, load_of(x)) for x in (low + (high - low) * n / steps for n in range(steps + 1))]
    most_kn = max(load_kn for _, load_kn in points) or 1.0
    for _ in range(halvings):
        left, right = max(pairwise(points), key=lambda pair: abs(pair[0][1] - pair[1][1]))
        middle = (left[0] + right[0]) / 2
        points = [left, (middle, load_of(middle)), right]
    left, right = max(pairwise(points), key=lambda pair: abs(pair[0][1] - pair[1][1]))
    # Where no method applies there is no answer, which is not a step between two answers.
    return abs(left[1] - right[1]) / most_kn * bool(left[1] and right[1]), left[0]


@seeds(2, 120)
def test_no_resistance_jumps(drawn, random):
    case, calibration = drawn
    length_m, diameter_m = case.pile["length"], case.pile["diameter"]
    index = random.choice([n for n, x in enumerate(case.layers) if x["base"] < length_m] + [-1])
    ranges = {
        "length": (lambda x: case.with_pile(length=x), max(length_m - 1.5, 1), length_m + 1.5),
        "diameter": (lambda x: case.with_pile(diameter=x), 0.7 * diameter_m, 1.5 * diameter_m),
        "strength": (lambda x: case.strengthened(index, x), 0.7, 1.4),
    }
    if case.rock_head_m:
        rock = random.choice([n for n, layer in enumerate(case.layers) if "ucs" in layer])
        ranges["rqd"] = (lambda x: case.with_layer(rock, rqd=x), 15, 95)
    name = random.choice(sorted(ranges))
    varied, low, high = ranges[name]
    column = random.choice([1, 1, 2])  # the factored resistance, or EN 1997's
    jump, at = greatest_jump(lambda x: loads_kn(answer(varied(x), calibration))[column], low, high)
    is_seated = case.pile["installation"] == "driven" and at == approx(case.rock_head_m, abs=0.01)
    assert jump < 0.02 or (name == "length" and is_seated), (name, at)


# 4. Better is not worse


@seeds(4, 240)
def test_stronger_ground_does_not_lower_a_design(drawn, random):
    case, calibration = drawn
    index = random.randrange(len(case.layers))
    stronger = case.strengthened(index, between(random, 1.05, 1.8))
    if "rqd" in case.layers[index] and random.random() < 0.5:
        stronger = case.with_layer(index, rqd=random.randint(case.layers[index]["rqd"], 100))
    before, after = answer(case, calibration), answer(stronger, calibration)
    explained = codes(after) & {"limited_by_placed_test", "unlike_tested"}
    assert (after.factored_kn or 0.0) >= 0.95 * (before.factored_kn or 0.0) or explained


@seeds(1, 50)
def test_a_stronger_test_does_not_lower_a_design_unless_it_is_named(tested, random, tmp_path):
    site, calibration = tested
    weaker = random.choice(site.tests)
    stronger = replace(weaker, load_kn=round(weaker.load_kn * between(random, 1.1, 2.5), 1))
    tests = [stronger if test is weaker else test for test in site.tests]
    better = replace(site, tests=tests).calibration(tmp_path)
    for case in (site.case, site.some_design(random)):
        before, after = answer(case, calibration), answer(case, better)
        named = [found["test"] for found in after.findings if found.code in NAMES_A_TEST]
        assert loads_kn(after)[1] >= 0.95 * loads_kn(before)[1] or stronger.name in named


@seeds(1, 50)
def test_one_more_test_that_agrees_does_not_lower_a_design_unless_it_is_named(
    tested, random, tmp_path
):
    """It is a pile that fails at the calibrated resistance."""
    site, calibration = tested
    before = answer(site.case, calibration)
    load_kn = before.limits["ground"].nominal_kn or 1000
    agreeing = LoadTest("new", site.case.pile["length"], round(load_kn, 1), "failed")
    after = answer(site.case, replace(site, tests=[*site.tests, agreeing]).calibration(tmp_path))
    named = [found["test"] for found in TEST_NEAR_WEAKER_GROUND.among(after.findings)]
    assert loads_kn(after)[1] >= 0.95 * loads_kn(before)[1] or agreeing.name in named


# 5. One pile has one answer


@seeds(4, 240)
def test_units_and_a_split_layer_change_nothing(drawn, random):
    case, calibration = drawn
    index = random.randrange(len(case.layers))
    top_m, layer = case.layers[index - 1]["base"] * bool(index), case.layers[index]
    upper = layer | {
        "name": "upper part",
        "base": round(random.uniform(top_m + 0.1, layer["base"] - 0.1), 2),
    }
    split = replace(case, layers=[*case.layers[:index], upper, *case.layers[index:]])
    expected = approx(loads_kn(answer(case, calibration)), rel=2e-3)
    assert loads_kn(answer(split, calibration)) == expected
    assert loads_kn(answer(case, calibration, is_us=True)) == expected


@seeds(1, 30)
def test_the_order_of_a_sites_tests_changes_nothing(tested, random, tmp_path):
    site, calibration = tested
    tests = [replace(test, name=f"R{n}") for n, test in enumerate(reversed(site.tests))]
    case, reordered = site.some_design(random), replace(site, tests=tests).calibration(tmp_path)
    expected = approx(loads_kn(answer(case, calibration)), rel=1e-3)
    assert loads_kn(answer(case, reordered)) == expected


@seeds(4, 240)
def test_no_format_exceeds_the_nominal_resistance(drawn, random):
    case, calibration = drawn
    if random.random() < 0.3:
        case = case.with_keys(en1997={"shaft": 1.0, "base": 1.0, "total": 1.0, "correlation": 1.0})
    nominal_kn, *others_kn = loads_kn(answer(case, calibration))
    assert max(others_kn) <= nominal_kn * ROUNDING


@seeds(2, 100)
def test_a_socket_has_one_answer_in_both_kinds_of_file(random):
    case = Case.drawn(random, has_rock=True)
    length_m = max(case.pile["length"], case.rock_head_m + case.pile["diameter"])
    case = case.with_pile(installation="bored", length=length_m)
    sleeved = answer(case.with_pile(sleeved_to=case.rock_head_m))
    document = case.with_pile(installation=None).document()
    socket = answer_to("rock_socket", document, Request(Path("design"))).values
    found = socket["nominal_kn"], socket["factored_kn"], socket["allowable_kn"] or 0.0
    assert found == approx([loads_kn(sleeved)[n] for n in (0, 1, 3)], rel=1e-6)


# 6. A search does not exploit a method


@seeds(4, 240)
def test_stronger_ground_nearby_does_not_raise_a_toes_base(random):
    """The peer is the same pile in ground that is all like its toe's layer."""
    case = Case.drawn(random, has_rock=False)
    length_m = round(random.choice(case.layers)["base"] + random.uniform(-1, 1), 2)
    length_m = min(length_m, case.layers[-1]["base"] - 4)
    case = replace(case, keys={"components": "base"}).with_pile(length=length_m)
    layered = answer(case)
    if layered.nominal_kn:
        own = next(layer for layer in case.layers if layer["base"] > length_m)
        same = [own | {key: x[key] for key in ("name", "base", "unit_weight")} for x in case.layers]
        uniform = answer(replace(case, layers=same).with_keys(method=layered.soil.method))
        assert layered.nominal_kn <= 1.05 * uniform.nominal_kn


@seeds(4, 240)
def test_a_sized_pile_obeys_what_a_given_one_does(drawn, random):
    case, calibration = drawn
    load_kn = round((answer(case, calibration).factored_kn or 500) * random.uniform(0.7, 1.3))
    case = case.with_keys(load=load_kn + 1)
    sized = answer(case.with_pile(length=None), calibration)
    assert sized.is_adequate is (sized.required_length_m is not None)
    if sized.is_adequate:
        least_m = case.pile["diameter"] if case.pile["installation"] != "driven" else None
        given = answer(
            case.with_pile(length=sized.length_m).with_keys(least_embedment=least_m), calibration
        )
        assert given.is_adequate and "shallow_embedment" not in codes(given)
        assert loads_kn(given) == approx(loads_kn(sized))
