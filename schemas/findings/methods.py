"""A design method, applied to one pile."""

from kentledge.schemas.findings.finding import note, warning

RANGE = "{input}: <<{low:.3g bare} to >>{high:.3g}<< {onward}>>"

OUTSIDE_RANGE = warning("outside_range", f"outside its range ({RANGE})", "use another method")
LACKS_INPUT = note("lacks_input", "lacks {inputs}")
FORMULA_FAILED = note("formula_failed", "the formula gives no positive number<< ({error})>>")
PLUGIN_FAILED = warning(
    "plugin_failed",
    "the methods of {module} could not be loaded: {error}",
    "mend that package, or remove it",
)

# Rock
NOT_IN_ROCK = note("not_in_rock", "not in rock")
CONCRETE_GOVERNS = note("concrete_governs", "the concrete's strength governs")

# Soil
NOT_IN_SOIL = note("not_in_soil", "not in soil")
FOR_OTHER_PILES = note("for_other_piles", "is for {installations} piles")
TOE_BELOW_LAYERS = note("toe_below_layers", "the toe is below the layers")
TOE_ON_ROCK = note("toe_on_rock", "its toe is on rock")
NO_BASE_FORMULA = note("no_base_formula", "has no formula for the base")
LACKS_AT_TOE = note("lacks_at_toe", "lacks {input} under the toe")
TOE_NOT_COVERED = note("toe_not_covered", "does not cover the<< {soil}>> soil under the toe")
_WHERE = "<< for {length_m:.3g} between {top_m:.3g bare} and {bottom_m:.3g}>>"
LACKS_ON_SHAFT = warning(
    "lacks_on_shaft",
    f"lacks {{input}}{_WHERE}",
    "no friction is counted there until you give it",
)
SHAFT_NOT_COVERED = note(
    "shaft_not_covered",
    f"does not cover the<< {{soil}}>> soil{_WHERE}, where no friction is counted",
)
TOO_STRONG_FOR_CLAY = warning(
    "too_strong_for_clay",
    "{layer} has an undrained_strength of over {limit_kpa:,.0f}, which is beyond the methods for "
    "clay",
    "check its unit, or give a ucs if it is rock",
)
NO_TENSION_RULE = note("no_tension_rule", "has no rule for tension: {ratio:g} is taken in sand")
PIPE_CORES = note("pipe_cores", "the pipe does not plug: its wall and the friction inside it carry")
LAYERS_END_NEAR_TOE = warning(
    "layers_end_near_toe", "the layers end {below_m:.2g} under the toe", "log the ground deeper"
)
