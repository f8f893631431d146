"""The design of one pile, in rock or in soil."""

from kentledge.schemas.findings.finding import error, note, warning
from kentledge.schemas.findings.methods import RANGE

# The load
NO_METHOD_APPLIES = error(
    "no_method_applies",
    "no method applies to this pile: {reasons}",
    "give what one of them lacks, or change the pile",
)
BY_METHOD = note(
    "by_method", "{method:name}: {reasons}", manual=("What one method says of the pile.", "")
)
NO_LENGTH_IS_ENOUGH = error(
    "no_length_is_enough", "no pile within the layers carries the load", "widen it, or log deeper"
)
SECTION_TOO_WEAK = warning(
    "section_too_weak", "the pile's own section does not carry the load", "widen or strengthen it"
)
PILE_TOO_WEAK = warning(
    "pile_too_weak", "the pile as given does not carry the load", "use the length that it needs"
)
SETTLES_TOO_MUCH = warning(
    "settles_too_much",
    "the pile moves more than the limit under the service load",
    "change its length, or widen it",
)
WEAKER_GROUND_BELOW = warning(
    "weaker_ground_below",
    "some longer piles do not carry the load: weaker ground lies below",
    "do not let the pile be built longer without a check",
)
SERVICE_LOAD_GREATER = warning(
    "service_load_greater",
    "service_load is greater than load, which should be the factored one",
    "check both",
)
STRENGTH_NOT_CHECKED = warning(
    "strength_not_checked",
    "service_load times the mean load factor of {factor:.2f} is more than the factored resistance",
    "give load, to have the strength checked",
)

# The section
SECTION_NOT_CHECKED = warning(
    "section_not_checked",
    "the pile's structural resistance was not checked",
    "give pile.{key} or pile.{stated_key}",
)
STEEL_AREA_UNKNOWN = warning(
    "steel_area_unknown",
    "the pile's structural resistance was not checked, as its area is too large to be all steel",
    "give pile.wall_thickness or pile.{stated_key}, or an H-pile's steel area as pile.area",
)
STATED_SECTION = note("stated_section", "as stated")
PLAIN_CONCRETE = note("plain_concrete", "0.85 f'c on a {shape} section of plain concrete")
REINFORCED_CONCRETE = note(
    "reinforced_concrete", "0.85 f'c on the concrete, with {share:.1%} of steel"
)
STEEL_SECTION = note("steel_section", "yield strength times the steel's area")

# The toe
TOE_NEAR_WEAKER_GROUND = warning(
    "toe_near_weaker_ground",
    "the toe is close to weaker ground, so its base counts for {share:.0%} of the method's value",
    "take it further into the bearing layer, or further from the layer below",
)
SHALLOW_EMBEDMENT = warning(
    "shallow_embedment",
    "the toe is {embedded_m:.2f} into its bearing layer, and least_embedment is {least_m:g}",
    "lengthen the pile",
)
MAY_PUNCH = warning(
    "may_punch",
    "clay or much weaker soil lies within {diameters:g} diameters under the toe, which may punch "
    "into it",
    "check this, since the methods do not",
)
SOUNDING_ENDS_AT_TOE = warning(
    "sounding_ends_at_toe",
    "the {reading} is not known to {diameters:g} diameters under the toe, and the ground there is "
    "taken to be no weaker",
    "sound deeper",
)
SIMULATED_SOUNDING = warning(
    "simulated_sounding", "it is simulated", "do not design a real pile from it"
)

# The site's tests
TESTS_NOT_IN_FILE = warning(
    "tests_not_in_file",
    "the coefficient file is from an earlier release and does not hold the site's load tests, so "
    "the design is not checked against them",
    "run the site again, and use its new file",
)
TESTS_NOT_READ = error(
    "tests_not_read",
    "{names} could not be read whole, and may hold a failure that would lower this design",
    "correct the file or take it out of site.toml, and run the site again",
)
DATASET_NOT_USED = warning(
    "dataset_not_used", "dataset: {dataset} is not used without --calibration", "give that option"
)
NOT_CALIBRATED = note("not_calibrated", "{dataset} has no calibration for it")
SIMULATED_NOT_USED = note(
    "simulated_not_used", "{dataset} is simulated, and is not used unless `dataset` names it"
)
UNLIKE_TESTED = warning(
    "unlike_tested",
    "the pile's ground<< ({layers})>>, size or direction of load is unlike that tested in "
    "{dataset}, so the tests may lower it, but cannot raise it<< by more than {share:.0%} of their "
    "gain>>",
    "test a pile like this one",
)
FAILED_UNDER_LESS = warning(
    "failed_under_less",
    "{tests} failed under less than this factored resistance, but in other ground, at another size "
    "or as another kind of pile",
    "check that this explains it",
)
PULLED_OUT_LOW = warning(
    "pulled_out_low",
    "{tests} pulled out under less than the factored side resistance that this design would give "
    "the same pile",
    "do not rely on the side until you know why",
)
_STRONGER = (
    "{test} carried {ratio:.2f} times what the other tests did for its size and ground, which "
    "widens the scatter and can lower the design"
)
MUCH_STRONGER_TEST = warning(
    "much_stronger_test",
    _STRONGER,
    "check its load, size and ground, and leave it out if they differ",
)
STRONGER_TEST = note("stronger_test", _STRONGER)
GROUND_TAKEN_AS_DESIGNED = note(
    "ground_taken_as_designed",
    "the design's method does not predict it, so its ground is taken to be the design's",
)
LIMITED_BY_PLACED_TEST = warning(
    "limited_by_placed_test",
    "{test} limits the design. It is taken to stand in the design's ground, where it carried "
    "{share:.0%} of the prediction, so stronger ground would not help",
    "describe its own ground with the same kind of sounding or strength",
)
OTHER_KIND_OF_PILE = note("other_kind_of_pile", "it was made or loaded in another way")
OTHER_GROUND = note("other_ground", "its ground or size is unlike the design's")
SPRINGS_LOWERED = note("springs_lowered", "the springs are lowered to the least test that failed")
SPRINGS_IN_FRACTURED_ROCK = note(
    "springs_in_fractured_rock", "the rock's friction is held to that of fractured rock"
)
STATED_BASE_TOO_HIGH = warning(
    "stated_base_too_high",
    "the site's tests or the rock's fractures allow the base only {most_kn}, and yours is kept",
    "lower pile.base",
)

# The method
LEAST_METHOD_USED = note(
    "least_method_used",
    "no published or site tests choose a method, so the one that gives the least is used, unless "
    "`method` names another",
)
METHOD_CHANGES = warning(
    "method_changes",
    "{better:name} is better supported, but does not apply to this pile ({reasons})",
    "give any input that it lacks",
)
METHOD_NOT_COMPARED = warning(
    "method_not_compared",
    "without {inputs}, it is not compared with {methods:name}, which may give less",
    "give that in every layer, or name the `method`",
)
TEST_NEAR_WEAKER_GROUND = note(
    "test_near_weaker_ground",
    "the toe of {test} is as near to that weaker ground, but the test is held against the "
    "method's whole base. It so lowers the design more than its load suggests",
)
FACTORS_REPLACED = warning(
    "factors_replaced",
    "the site's tests take the place of resistance_factors",
    "name a method, to use your factors",
)
FACTORS_NOT_USED = warning(
    "factors_not_used",
    "the answer does not use resistance_factors, which are for a published formula",
    "name one as {component}_method",
)
FACTOR_NOT_SUPPORTED = warning(
    "factor_not_supported",
    "the published tests support a factor of {supported:.2f} on {method}, and you gave {given:g}",
    "check that your code's factor is for this formula",
)
RECOMMENDED_NOT_USED = warning(
    "recommended_not_used",
    "the recommended {recommended} cannot be used<< ({reasons})>>, so {method} is",
    "give its inputs, or declare it in this file",
)
PUBLISHED_FIT_SET_ASIDE = warning(
    "published_fit_set_aside",
    "the tests of {dataset} cannot be joined with those of {published:name}, whose criterion is "
    "different or unknown. So this factor can be lower than it is with no tests",
    "test more piles, or use the recommended method",
)
CHOSEN_BY_TESTS = note(
    "chosen_by_tests", "the tests of {dataset} choose {method:name} in place of {usual:name}"
)
OUTSIDE_CALIBRATION = warning(
    "outside_calibration",
    f"outside the range calibrated on {{dataset}} ({RANGE})",
    "test a pile like this one",
)

# Rock
COUNTS_FOR_NOTHING = warning(
    "counts_for_nothing",
    "counts for nothing, by {method}: {reasons}",
    "move the toe, or name another method",
)
LAYER_NOT_COUNTED = warning(
    "layer_not_counted", "{layer} carries nothing: {reasons}", "name another method, if it should"
)
SEAM_IN_SOCKET = note(
    "seam_in_socket", "{layer} lies in the socket but is too weak to be rock, so it carries nothing"
)
NO_UCS_IN_SOCKET = warning(
    "no_ucs_in_socket",
    "{layer} lies in the socket but has no ucs, so it carries nothing",
    "give its ucs, if it is rock",
)
NO_RQD = warning(
    "no_rqd",
    "no RQD is given for {layers}, which is taken to be sound rock. Fractured rock can carry less "
    "than half as much",
    "give rqd",
)
_FRACTURED = "{layer} is fractured rock, so it is limited by {method}"
FRACTURED_ROCK = note("fractured_rock", _FRACTURED)
FRACTURED_ROCK_ASSUMED = warning(
    "fractured_rock_assumed",
    f"{_FRACTURED}, with an assumed {{assumed}}",
    "give the layer's own, and compare the result with a load test",
)
RQD_BELOW_TABLE = warning(
    "rqd_below_table",
    "the table for fractured rock ends at an RQD of {least:g}, and {layer} is worse. Its friction "
    "may be too high",
    "test a pile, or describe the layer as a soil",
)
WEAK_CONCRETE_IGNORED = warning(
    "weak_concrete_ignored",
    "the concrete is weaker than the rock, and {method} does not allow for that. Its friction may "
    "be too high",
    "compare it with aashto_lrfd_side, which does",
)
LAYER_NOT_GAUGED = note("layer_not_gauged", "{layer} is not among the layers gauged in {dataset}")
DRIVEN_TO_ROCK = warning(
    "driven_to_rock",
    "the pile is driven to rock, and its base rests on a code's formula and on a seated toe",
    "prove it by driving, with a set or a dynamic test, and check the driving stresses",
)
DRIVEN_INTO_ROCK = warning(
    "driven_into_rock",
    "the toe is {length_m:.2f} below the top of the rock, and driving may stop above it",
    "check the pile with its toe at the top of the rock too",
)
OPEN_END_ON_ROCK = note("open_end_on_rock", "only the pipe's wall bears on the rock")
ROCK_NOT_COUNTED = note(
    "rock_not_counted", "the rock carries nothing: its methods are for compression, or for a base"
)
SOIL_NOT_COUNTED = note("soil_not_counted", "no method applies to the soil above the socket")
SOIL_ADDED_TO_SOCKET = warning(
    "soil_added_to_socket",
    "the soil above the socket is counted, and needs more movement than rock does",
    "check that the socket's side does not soften first, or leave the soil out with sleeved_to",
)

# What a format's value rests on
EN1997_FROM_TESTS = note(
    "en1997_from_tests", "from the like tests; xi {xi1:.3g} and {xi2:.3g}, gamma {gamma:g}"
)
EN1997_CALCULATED = note(
    "en1997_calculated", "calculated; xi and model factor {xi:g}, gamma {gammas:g}"
)
EN1997_HELD_TO_LRFD = note(
    "en1997_held_to_lrfd",
    "held to the LRFD value, which the default factors exceed: give your own in [en1997]",
)
EN1997_OVER_LRFD = note("en1997_over_lrfd", "it exceeds the LRFD value, and is less reliable")
HELD_TO_NOMINAL = note("held_to_nominal", "held to the nominal resistance")
STRUCTURE_GOVERNS = note("structure_governs", "the structure governs")
BY_SAFETY_FACTOR = note("by_safety_factor", "the nominal resistance over {factor:g}")
BY_LOAD_FACTOR = note(
    "by_load_factor", "the factored resistance over the mean load factor of {factor:.2f}"
)
BY_LONG_TERM_STRESS = note("by_long_term_stress", "the section's long-term stress")
BY_SETTLEMENT = note("by_settlement", "the settlement limit")
