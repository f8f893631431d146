"""The forecast of a caisson's sinking, from its own record or before construction."""

from kentledge.schemas.findings.finding import Kind, note, warning

NO_FORECAST_YET = note("no_forecast_yet", "no forecast, as its movements show too little depth")
NO_FRICTION_TO_FORECAST = warning(
    "no_friction_to_forecast",
    "no forecast, as its movements show no friction",
    "check the edge's area and gauges, and the lifts' weights",
)

# Ballast. Letting off air is a matter of safety, and is never advised.

NO_BALLAST_CELLS = warning(
    "no_ballast_cells",
    "it may need ballast, but there is no water_cell_area to hold it",
    "give the cells' area, or add weight",
)
BALLAST_TOO_DEEP = warning(
    "ballast_too_deep",
    "the ballast needed would stand {head_m:.0f} deep in the cells",
    "give ballast_capacity, to see what is lacking beyond it",
)
STICKS_WITH_FULL_CELLS = warning(
    "sticks_with_full_cells",
    "with full ballast cells it is expected to stick at {depth_m:.1f}, and to lack up to"
    " {lacking_kn:,.0f}",
    "plan more weight, jacks or lubrication",
)

# What a forecast assumes


def _not_reached(code: str, source: str) -> Kind:
    return note(code, f"not yet reached, and taken from {source} with a wide band: {{layers}}")


FORECAST_MODEL = note("forecast_model", "model of the force to break away: {model:name} ({errors})")
AHEAD_AS_DESIGNED = _not_reached("ahead_as_designed", "its unit_friction")
AHEAD_AS_OTHER_CAISSON = _not_reached("ahead_as_other_caisson", "another caisson's friction")
AHEAD_BY_ALPHA_BETA = _not_reached("ahead_by_alpha_beta", "the alpha or beta method")
AHEAD_AS_SO_FAR = _not_reached("ahead_as_so_far", "the mean friction so far")
STAYS_LUBRICATED = note("stays_lubricated", "the wall stays lubricated")
LUBRICATION_PLANNED = note(
    "lubrication_planned",
    "lubrication is planned, but only the band's lower end takes credit for it",
)
BAND_FOR_AREA = note(
    "band_for_area", "the edge's bearing area is in doubt, so go by the top of the band"
)
BAND_FOR_PEAKS = note(
    "band_for_peaks",
    "the edge is read too seldom to show the peaks of F, so {share:.0%} is added for them, from the"
    " scatter of the readings. The top of the band allows for more",
)
RESTART_NOT_MEASURED = note(
    "restart_not_measured",
    "the gain in friction after a stoppage is not measured yet, nor allowed for",
)
RESTART_ALLOWED_FOR = note(
    "restart_allowed_for",
    "after a stoppage it has needed {gain:.0%} more, which the band's top allows for",
)
ENDS_WITH_PROFILE = note(
    "ends_with_profile", "it runs to {base_m:g}, where the ground profile ends"
)
NO_TARGET_DEPTH = note("no_target_depth", "there is no target_depth")
LEAST_EDGE_REACTION = note(
    "least_edge_reaction",
    "with no edge_resistance, the edge keeps the least reaction it has sunk with in: {layers}",
)
EDGE_AS_MEASURED = note(
    "edge_as_measured", "the edge's resistance is as it was measured in: {layers}"
)
EDGE_BY_BEARING_CAPACITY = note(
    "edge_by_bearing_capacity",
    "with no edge_resistance, the edge takes the ground's bearing capacity, with a wide band, in:"
    " {layers}",
)
EDGE_AS_ABOVE = note(
    "edge_as_above", "the edge's resistance is that of the layer above, with a wide band: {layers}"
)
EDGE_NOT_COUNTED = warning(
    "edge_not_counted",
    "the edge's resistance is not known, and is not counted, in: {layers}",
    "give edge_area, and the layer's edge_resistance or strength",
)
FORECAST_IS_OLD = warning(
    "forecast_is_old",
    "the depth or a force has been unknown for {days:.0f} days. If it has stuck meanwhile, it needs"
    " far more ballast than the forecast says",
    "mend the gauges",
)
STAYS_STUCK = note(
    "stays_stuck",
    "it is stuck under {held_kn:,.0f}, and is taken to need a tenth more. It may need far more",
)
FORECAST_FROM_BOUNDS = note(
    "forecast_from_bounds",
    "with no reaction of the edge to go by, the friction is fitted to the loads under which it"
    " moved and stood",
)
LIFTS_BY_DATE = note(
    "lifts_by_date", "planned lifts are placed by their dates, at {pace_m:.2f} a day"
)
AIR_AS_BEFORE = note(
    "air_as_before",
    "the air stays <<{difference_kpa:.0f} >>{side} the water pressure, as it has been",
)
WATER_AS_BEFORE = note(
    "water_as_before", "the water stays {rise_m:.1f} {side} water_table, as it has been"
)
MARGIN_AT_MEAN_WATER = note(
    "margin_at_mean_water",
    "the margin is at mean water, and is {lost_kn:,.0f} less at high water, {rise_m:.1f} higher",
)
LASTING_LOADS = note(
    "lasting_loads", "jack loads and removed weights with no `until` are counted in the weight"
)

# A design before construction

SIMULATED_FRICTION = warning(
    "simulated_friction", "the friction was fitted to simulated data", "do not design from it"
)
OTHER_MODEL_WORSE = warning(
    "other_model_worse",
    'model "{model}" is less favourable: by it the caisson lacks {lacking_kn:,.0f}',
    'set model = "less_favourable", unless that model is known not to apply',
)
NO_CREDIT_FOR_CUT = note(
    "no_credit_for_cut",
    "the layers take no credit for the friction cut, unless unit_friction does, or they were"
    " measured on a wall that has one",
)
AIR_BELOW_WATER = warning(
    "air_below_water",
    "air_excess is below the water pressure. That is a decision about the safety of people in the"
    " chamber, which this calculation neither checks nor advises",
    "have it checked, or set air_excess to zero",
)
PUBLISHED_KN_LAW = warning(
    "published_kn_law",
    "the published law comes from two {length_m:g bare} x {width_m:g} caissons at one site, over"
    " depths that the paper's text does not give; the band does not cover other ground or sizes",
    "use --calibration once a caisson has been measured",
)
KN_LAW_MISFITTED = warning(
    "kn_law_misfitted",
    "the Kn law misfits the caisson that it was fitted to",
    "do not count on it where friction by layer is less favourable",
)
KN_LAW_AREA_IN_DOUBT = warning(
    "kn_law_area_in_doubt",
    "the Kn law rests on an edge_area that is in doubt",
    "do not design from it",
)
BEYOND_KN_DEPTHS = warning(
    "beyond_kn_depths",
    "the diagram goes beyond the fitted depths, {top_m:.1f bare} to {base_m:.1f}",
    "there, check it against friction by layer",
)
KN_FRICTION_FALLS = warning(
    "kn_friction_falls",
    "by the Kn law the total friction falls from {peak_kn:,.0f} at {peak_m:g} to {last_kn:,.0f} at"
    " {last_m:g}. Hong, Yea and Kim attribute their falling friction to a friction cut and to"
    " blasting",
    "without those, do not count on it",
)
KN_OVER_STRENGTH = warning(
    "kn_over_strength",
    "between {top_m:g bare} and {base_m:g} the law gives more friction than the ground's undrained"
    " strength",
    "check the law and undrained_strength, or start deeper with from_depth",
)
