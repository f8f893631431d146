"""Reading a CPT or an SPT."""

from kentledge.schemas.findings.finding import note, warning

SOUNDING_ROWS_REJECTED = warning(
    "sounding_rows_rejected",
    "line {line} is not used: {reason}<<; nor is line {other_lines}>><<, nor are {more:,} more>>",
    "correct the file, since a lost reading can hide a weak layer",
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
