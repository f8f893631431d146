"""Reading a CPT or an SPT."""

from kentledge.schemas.findings.finding import error, note, warning

SOUNDING_ROWS_REJECTED = warning(
    "sounding_rows_rejected",
    "line {line} is not used whole: {reason}<<; nor is line {other_lines}>><<, nor are {more:,} "
    "more>>",
    "correct the file, since a lost reading can hide a weak layer",
)
GAP_AT_TOE = error(
    "gap_at_toe",
    "the {sounding} has no readings from {top_m:.2f bare} to {bottom_m:.2f}, which is near the toe",
    "move the toe, sound again, or give {key} for a layer at that depth",
)
GAP_IN_SOUNDING = warning(
    "gap_in_sounding",
    "it has no readings from {top_m:.2f bare} to {bottom_m:.2f}<<, nor in {more:other gap}>>. Each "
    "layer's own {key} is used there, and with none the soil carries nothing",
    "check that a weak layer does not lie there",
)
READINGS_MISSING = note(
    "readings_missing", "{count:short gap} took the weaker of the readings on either side"
)
ZERO_DRIFT = note(
    "zero_drift", "{count:cone reading} just below zero, from line {line}, count as zero"
)
IMPOSSIBLE_ENERGY = warning(
    "impossible_energy",
    "line {line}: no hammer has that energy ratio, so spt_energy_ratio or else 60% is used",
    "correct the file",
)
SOUNDING_COLUMNS_UNUSED = warning(
    "sounding_columns_unused",
    "not used: {columns!r}",
    "if one is the sleeve friction or the pore pressure, name it as in pore_pressure = "
    '{{ column = "...", unit = "kPa" }}',
)
OTHER_SOUNDING_COLUMNS = note("other_sounding_columns", "not used: {columns!r}")
READ_AS_LEVELS = warning(
    "read_as_levels",
    "{column!r} falls down the file, so it is read as levels, with the ground at {level_m:g}",
    'give ground_level, or head the column "Depth" if the file runs from the bottom up',
)
INCLINED = note("inclined", "it is inclined, so {along_m:.2f} along it is a depth of {depth_m:.2f}")
MAY_BE_INCLINED = warning(
    "may_be_inclined",
    "the cone leans, but {column!r} is taken as the vertical depth",
    'head the column "Penetration length" if it runs along the rods, or else "Corrected depth"',
)
COUNTS_DIFFER = warning(
    "counts_differ",
    "line {line}<< and {more:,} more>>: ISPT_NVAL, which is used, is above the N in ISPT_REP",
    "correct the one that is wrong",
)
NO_AREA_RATIO = warning(
    "no_area_ratio", "the cone's area ratio is taken as {ratio:g}", "set cpt.area_ratio"
)
NO_HAMMER_ENERGY = warning(
    "no_hammer_energy", "the hammer's energy is taken as 60%", "set spt_energy_ratio"
)
SAND_IN_CLAY = warning(
    "sand_in_clay",
    "{layer} is given as clay, but the cone shows {thickness_m:.1f} of sand in it, which is taken "
    "as sand",
    "check the layer's depths and its soil",
)
NEGATIVE_DEPTHS = warning(
    "negative_depths",
    "its depths are negative, and are read as below ground level",
    "check that they are not elevations, and write them as positive depths",
)
AREA_RATIOS_DIFFER = note(
    "area_ratios_differ", "its cones differ in area ratio; the greatest is used"
)
PREDRILLED = note("predrilled", "readings in the hole, drilled to {depth_m:g}, are unused")
SOUNDING_BELOW_LAYERS = note(
    "sounding_below_layers",
    "the sounding goes on to {depth_m:g}, but is used only to the layers' end at {base_m:g}",
)
