"""A pile's settlement, and the load-transfer model fitted to a test."""

from kentledge.schemas.findings.finding import error, note, warning

# The ground
LAYERS_ABOVE_TOE = error(
    "layers_above_toe",
    "ground.layers: they end at {base_m:g}, above the toe at {toe_m:g}",
    "give the layers down to the toe",
)
BUOYANT_UNIT_WEIGHT = error(
    "buoyant_unit_weight",
    "ground.layers: effective stress is negative at {depth_m:.3g}",
    "unit_weight is the total weight, not the buoyant one",
)
LAYER_WITHOUT_FRICTION = warning(
    "layer_without_friction",
    "{layer} carries no friction: cohesion is not counted, but adhesion is",
    "give an adhesion, undrained_strength or unit_friction",
)
FRICTION_FROM_ANGLE = warning(
    "friction_from_angle",
    "{layer} has both a friction_angle and an undrained_strength, and the angle is used: its mean "
    "friction is {drained_kpa:.3g}, and would be {other_kpa:.3g} without the angle",
    "take out friction_angle to get that value, or undrained_strength to keep the drained one",
)
NO_BASE_SPRING = note("no_base_spring", "pile.base is not given, so the base carries nothing")

# The pile's section
FRICTION_NOT_CAPPED = warning(
    "friction_not_capped",
    "pile.concrete_strength (f'c) is not given, so the friction in {layers} (ucs up to "
    "{ucs_mpa:.4g}) is not limited by it: it is too high if the concrete is weaker than the rock",
    "give pile.concrete_strength",
)
LOAD_BEYOND_SECTION = warning(
    "load_beyond_section",
    "{load_kn:,.0f} is more than the section can carry, {section_kn:,.0f}",
    "use a stronger section or a lower load",
)
GROUND_BEYOND_SECTION = note(
    "ground_beyond_section",
    "the ground's {ground_kn:,.0f} is more than the section can carry, {section_kn:,.0f}",
)
SECTION_STRESS_HIGH = warning(
    "section_stress_high",
    "the section is not checked: {load_kn:,.0f} is a stress of {stress_mpa:.1f}, which needs a "
    "strength of at least {needed_mpa:.1f} before any safety factor",
    "give {key}",
)

# The loads that a design asks for
_LOADS = "{load_kn:,.6g}<< (with {more:greater load})>> is"
LOAD_BEYOND_CAPACITY = warning(
    "load_beyond_capacity",
    _LOADS + " beyond the pile's capacity of {capacity_kn:,.6g}, so there is no settlement to give",
    "use a larger pile or a lower load",
)
LOAD_BEYOND_TENTH = warning(
    "load_beyond_tenth",
    _LOADS + " carried only at a settlement of over 10% of the diameter",
    "use a larger pile or a lower load",
)
LOAD_NOT_REACHED = warning(
    "load_not_reached",
    _LOADS + " not reached, and may be beyond the pile's capacity",
    "use a larger pile or a lower load",
)
LOAD_BEYOND_TEST = warning(
    "load_beyond_test",
    _LOADS + " carried at a greater settlement than the test reached",
    "use a lower load, or a test that went further",
)

# Springs that come from a test
CURVES_END_WITH_TEST = note(
    "curves_end_with_test",
    "{test} ended at {settlement_mm:.3g}: its curves are taken as level beyond their last points",
)
SPRINGS_SIMULATED = warning(
    "springs_simulated", "{test} is a simulated test", "design only from measured tests"
)
FIT_NOT_USED = warning(
    "fit_not_used",
    "--calibration is not used: its parameters are those of load transfer",
    'leave it out, or set solver to "load_transfer"',
)
SPRINGS_UNDETERMINED = warning(
    "springs_undetermined",
    "{test} does not determine {parameters}: together the values reproduce that test, but they may "
    "not hold for another pile or load",
    "use them only for a pile and a load like the test's",
)
BASE_FROM_FIT = note("base_from_fit", "pile.base is replaced by the base fitted to {test}")
BASE_SCALED = warning(
    "base_scaled",
    "{test} is {diameter_m:.3g} across and {length_m:.3g} long: its base is scaled to this "
    "diameter",
    "check that this toe is in the same ground",
)
LAYER_NOT_FITTED = warning(
    "layer_not_fitted",
    "{test} has no layer {layer!r}: its friction is not calibrated",
    "if it is the same layer, give it the test's name for it",
)
FITTED_FRICTION_CAPPED = warning(
    "fitted_friction_capped",
    "f'c limits the friction in {layer}, which {test} did not measure by itself. A fit has no such "
    "limit, so this pile may carry less than the test",
    "compare the result with the test's curve",
)

# Finite elements
LAST_LAYER_CONTINUED = warning(
    "last_layer_continued",
    "ground.layers: they end within {diameters} diameters of the toe; {layer} is taken to go on "
    "below {base_m:g}",
    "give the deeper layers",
)
PIPE_TAKEN_AS_CLOSED = warning(
    "pipe_taken_as_closed",
    "pile: the finite elements take a pipe with no plug_length as closed at its toe",
    "if it is open, give plug_length",
)
WALL_STRONGER_THAN_SOIL = warning(
    "wall_stronger_than_soil",
    "ground.layers[{layer}]: at rest the wall ({wall_kpa:.3g}) is stronger than the soil beside it "
    "({soil_kpa:.3g}), which may fail first",
    "check the layer's strength and its friction",
)
FRICTION_CURVE_NOT_USED = warning(
    "friction_curve_not_used",
    "ground.layers[{layer}]: the finite elements' wall is bilinear and does not soften, so the "
    "shape of this layer's friction curve is not used",
    "compare with load transfer, which uses it",
)
LOAD_FALLS_BACK = warning(
    "load_falls_back",
    "the load falls back by up to {share:.0%} along the curve, as the soil shears in bursts",
    "read its loads to no better than that",
)
FEM_NOT_CONVERGED = error(
    "fem_not_converged",
    "the finite elements did not converge beyond {settlement_mm:.3g}, short of 10% of the diameter "
    "({tenth_mm:.3g}): the curve ends there, and its last load is not a capacity",
    "try another refinement, or load transfer",
)

# Why a test is not fitted
FIT_NEEDS_LENGTH = note("fit_needs_length", "the pile's length is not given")
FIT_NEEDS_POINTS = note(
    "fit_needs_points", "a fit needs {least} loaded points, and it has {points}"
)
FIT_NEEDS_FRICTION = note(
    "fit_needs_friction", 'the layers give no friction to scale: try fit.friction = "adhesion"'
)
FIT_NEEDS_COMPRESSION = note(
    "fit_needs_compression", "it is a tension test, and the model is of a pile in compression"
)
FIT_NEEDS_UNIFORM_PILE = note(
    "fit_needs_uniform_pile", "the model has no sleeve and no changes of section"
)
NO_FRICTION_RULE = error(
    "no_friction_rule",
    "ground.layers[{layer}]: friction needs a friction_angle, undrained_strength, ucs or "
    "unit_friction",
    manual=("A layer along the pile has nothing that gives its friction.", "Give one of the keys."),
)

# A fit
POOR_FIT = warning(
    "poor_fit",
    "load transfer: the model fits poorly, missing by {share:.0%} of the greatest load",
    "check the pile's layers and stiffness before using the fit",
)
SLIP_VANISHES = warning(
    "slip_vanishes",
    "the slip falls to next to nothing: the pile's axial_stiffness may be too low",
    "check it",
)
FIT_TO_HEAD_ALONE = note(
    "fit_to_head_alone",
    "from the head's curve alone, so the shaft's share rests on the springs' shapes",
)
FIT_TO_EQUIVALENT_CURVE = note(
    "fit_to_equivalent_curve",
    "that curve is the equivalent of a bi-directional test, and was not measured",
)

# A fit's parameters
PARAMETER_UNBOUNDED = note(
    "parameter_unbounded", "not determined: the test sets no <<{side} >>bound"
)
PARAMETER_VAGUE = note(
    "parameter_vague", "not determined: its interval spans more than a factor of two"
)
PARAMETER_DISTORTED = note(
    "parameter_distorted", "not determined: it makes up for a slip that can fall no further"
)
NO_ADHESION_NEEDED = note(
    "no_adhesion_needed", "none is needed: the layers' own friction is enough, or too much"
)
PARAMETER_GIVEN = note("parameter_given", "given, not fitted")
