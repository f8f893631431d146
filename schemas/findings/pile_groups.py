"""Pile groups."""

from kentledge.schemas.findings.finding import note, warning

# Efficiencies from a site's tests
EFFICIENCY_UNKNOWN = warning(
    "efficiency_unknown",
    "an efficiency is unknown: {reasons}",
    "check the tests and the settlement that the group names",
)
NO_EFFICIENCIES = warning(
    "no_efficiencies",
    "no two of its tests can be compared, so it gives no efficiency",
    "name the tests of two stages, such as isolated and alone",
)
GROUP_TEST_MISSING = note("group_test_missing", "{test} has no record")
GROUP_TEST_SHORT = note("group_test_short", "{test} stops short of {settlement_mm:g}")
GROUP_TEST_UNLOADED = note(
    "group_test_unloaded", "{test} carries no {component:name} load at this settlement"
)
GROUP_LOAD_NEGATIVE = note("group_load_negative", "the load from {test} comes out negative")
CAP_SHARE_UNKNOWN = note(
    "cap_share_unknown",
    "{test}: the cap's share of it is unknown: give cap, or assumed_eta4 with raft",
)
CAP_BY_DIFFERENCE = note("cap_by_difference", "the cap's load is the group's less the piles'")
ETA4_ASSUMED = note("eta4_assumed", "eta4 is assumed to be {eta4:g}, not measured")

# A design
SMALL_MODELS = warning(
    "small_models",
    "the published efficiencies come from small models, and Lee and Chung (2003) warn against "
    "using them at full scale",
    "use efficiencies from the site's own tests if there are any",
)
GROUP_FULL_SIZE = warning(
    "group_full_size",
    "this group is full size: design with design_capacity_kn, {design_kn:,.0f}, and not with the "
    "models' capacity_kn, {models_kn:,.0f}",
    "check the group's settlement and its failure as a block yourself",
)
EFFICIENCIES_AT_OTHER_SETTLEMENT = warning(
    "efficiencies_at_other_settlement",
    "the efficiencies were found at {found_mm:g}, and may not hold at {wanted_mm:g}",
    "compare the group's tests at the design's settlement",
)
UNEVEN_SPACING = warning(
    "uneven_spacing",
    "the spacing is uneven, from {least_m:.3g bare} to {widest_m:.3g}, but the efficiencies are "
    "those of an even spacing of {ratio:g} diameters",
    "check the result at the wider spacing too",
)
EFFICIENCIES_INTERPOLATED = note(
    "efficiencies_interpolated",
    "the efficiencies are interpolated between {low:g} and {high:g} diameters",
)
EFFICIENCY_OF_WHOLE_PILE = note(
    "efficiency_of_whole_pile", "shaft and base take the efficiencies of the whole pile"
)
EFFICIENCY_OF_MEAN_PILE = note(
    "efficiency_of_mean_pile", "{position} piles take the efficiencies of the group's mean pile"
)
