"""The calibration of design methods."""

from collections.abc import Iterable, Iterator

from kentledge.schemas.findings.finding import Finding, Kind, note, warning

MOST_TESTS_NAMED = 40  # in one finding; the tables have them all

# Why a test enters no fit
NOT_READ_WHOLE = warning(
    "not_read_whole",
    "it was not read whole, so a failure may be missing ({cause})",
    "correct its file",
)
NO_GROUND = note("no_ground", "nothing says what ground its pile is in")
NO_INSTALLATION = warning(
    "no_installation", "its pile has no installation", "give it: driven, bored, cfa or prebored"
)
NO_PILE_LENGTH = warning("no_pile_length", "its pile has no length", "give the pile's length")
UNUSABLE_GROUND = warning("unusable_ground", "its ground cannot be used ({cause})", "correct it")
ROCK_NOT_LOGGED = warning(
    "rock_not_logged",
    "its toe is below the layers, so its rock is unknown",
    "log the ground deeper",
)
SOCKET_WITHOUT_UCS = warning(
    "socket_without_ucs", "its pile has a socket, but no layer there gives a ucs", "give one"
)
SIDE_UNKNOWN = warning("side_unknown", "its side has no ucs or no socket_length", "give both")
BASE_UNKNOWN = warning(
    "base_unknown", "its base has no ucs, within two diameters below the toe", "give one"
)
NO_CAPACITY = warning(
    "no_capacity", "it has no capacity or lower bound under any criterion", "check its record"
)
NO_METHOD_TAKES_IT = warning(
    "no_method_takes_it",
    "no method applies ({reasons})",
    "give what is lacking, as method_predictions lists it for each method",
)
NO_FIT_TAKES_IT = warning(
    "no_fit_takes_it",
    "no fit could take it: its rock is outside every method's range, or no published tests share "
    "its criterion and the site's own are too few",
    "check its ucs, and calibration.criterion",
)
PILE_IN_SOIL = note("pile_in_soil", "its pile does not reach rock")
SOCKET_IN_TENSION = note(
    "socket_in_tension", "it is a tension test, and the methods are for compression"
)
TEST_OF_GROUP = note("test_of_group", "it is a test of a pile group")
COPY_OF_TEST = note("copy_of_test", "another site holds the very same test")
STRESSES_ASSUMED = note(
    "stresses_assumed", "stresses assume {weight_kn_m3:g} or water at ground level"
)
_LEFT_OUT = "left out of the calibration: {tests}<< and {more} more>>: {reason}"
TESTS_LEFT_OUT = warning(
    "tests_left_out",
    _LEFT_OUT,
    manual=(
        "Some load tests enter no fit, so the calibration lacks them.",
        "Do what the reason says.",
    ),
)
TESTS_NOT_USED = note("tests_not_used", _LEFT_OUT)
NOTHING_TO_CALIBRATE = warning(
    "nothing_to_calibrate",
    "no site has a test in rock or soil to calibrate on",
    "give the tested piles their ground",
)

# Scores
SAME_FORMULA = note("same_formula", "the same formula as {method:name}")
OTHER_CASES = note("other_cases", "not on the leader's cases, so ranked after the rest")
ONE_TEST = note("one_test", "one test ranks no method")
NO_INTERVAL = note("no_interval", "too few cases for an interval")
FLATTERED = note(
    "flattered", "flattered: its authors fitted it, or judged GSI, knowing these cases"
)
BOUNDS_NOT_SCORED = note(
    "bounds_not_scored", "leaves out {count} that stopped short, which the fits include"
)

# Fits
TOO_FEW_TO_FIT = note(
    "too_few_to_fit", "not fitted: it needs {needed} measured capacities and has {measured}"
)
TOO_ALIKE_TO_FIT = note(
    "too_alike_to_fit", "not fitted: the {quantity} varies by less than a factor of {ratio:g}"
)
VARY_TOGETHER = note(
    "vary_together",
    "not fitted: ucs and diameter vary together, so their effects cannot be separated",
)
AT_THE_MIDDLE = note(
    "at_the_middle", "the prediction interval and factor hold at the data's middle"
)
FITTED_LAW = note("fitted_law", "{formula}", manual=("The law that the parameter belongs to.", ""))
MULTIPLIES = note("multiplies", "multiplies {formula}")
PUBLISHED_AS = note("published_as", "published as {coefficient:g}")
MIDDLE_OF_RANGE = note("middle_of_range", "middle of the range")
OTHER_PUBLISHED_TESTS = note(
    "other_published_tests",
    "the published factor of {fitted_factor:.2f} rests on {n_fitted} tests. {n_outside} of the "
    "other {n_others} published tests, which state no failure criterion, lie outside its 95% band, "
    "and all {n_all} support {resistance_factor:.2f} on their own median, which is "
    "{equivalent_factor:.2f} on this resistance",
)
PRIOR_ASSUMED = note(
    "prior_assumed",
    "no published accuracy applies here, so it starts from an assumed bias of 1 and COV of {cov:g}",
)
NO_PILE_FAILED = note("no_pile_failed", "no pile failed, so the tests only rule out low values")
FOR_A_NEW_SITE = note("for_a_new_site", "for a new site, from {sites} tested")

# What `recommendations.warnings` lists, by code.
SIMULATED = warning(
    "simulated", "the cases include simulated tests", "do not design a real pile from them"
)
TOO_FEW_CASES = note("too_few_cases", "too few measured capacities to fit anything")
FEW_CASES = note("few_cases", "fewer than ten measured capacities, so the choice of method is weak")
MOSTLY_LOWER_BOUNDS = note(
    "mostly_lower_bounds", "most tests stopped short, so the intervals are approximate"
)
CRITERION_UNSTATED = warning(
    "criterion_unstated", "the tests state no failure criterion", "prefer tests that state one"
)
MIXED_CRITERIA = warning(
    "mixed_criteria", "the capacities rest on different failure criteria", "use one if you can"
)
EXTRAPOLATED = warning(
    "extrapolated",
    "some capacities are extrapolated, not measured",
    "compare it with a calibration that has no use_extrapolated",
)
OTHER_CRITERION = note(
    "other_criterion", "some piles failed by another criterion, which only brackets the capacity"
)
INCLUDES_OVERBURDEN = note(
    "includes_overburden",
    "some loads include friction above the socket, of which an estimate is taken off where the "
    "pile's length is known",
)
SPLIT_FROM_PRIOR = note(
    "split_from_prior", "no test tells shaft from base, so the split rests on the method's prior"
)
SITE_DISAGREES = warning(
    "site_disagrees",
    "the site's tests lie outside what the method's prior predicts",
    "check their loads and their ground",
)
ABOUT_CASES = (
    SIMULATED,
    TOO_FEW_CASES,
    FEW_CASES,
    MOSTLY_LOWER_BOUNDS,
    CRITERION_UNSTATED,
    MIXED_CRITERIA,
    EXTRAPOLATED,
    OTHER_CRITERION,
    INCLUDES_OVERBURDEN,
    SPLIT_FROM_PRIOR,
    SITE_DISAGREES,
)


def as_codes(kinds: Iterable[Kind]) -> str | None:
    """Returns a cell of a `warnings` column."""
    found = set(kinds)
    return ", ".join(kind.code for kind in ABOUT_CASES if kind in found) or None


def from_codes(cell: str | None) -> list[Finding]:
    """Returns the findings that a cell of a `warnings` column lists."""
    listed = (cell or "").split(", ")
    return [kind() for kind in ABOUT_CASES if kind.code in listed]


def left_out(reasons: Iterable[tuple[str, Finding]]) -> Iterator[Finding]:
    """Yields one finding for all the tests that share a reason. It is as grave as that reason."""
    tests: dict[Finding, list[str]] = {}
    for test_id, reason in dict.fromkeys(reasons):
        tests.setdefault(reason, []).append(test_id)
    for reason, names in tests.items():
        kind = TESTS_NOT_USED if reason.severity == "note" else TESTS_LEFT_OUT
        more = len(names[MOST_TESTS_NAMED:]) or None
        yield kind(tests=names[:MOST_TESTS_NAMED], more=more, reason=reason)
