"""Caissons."""

from kentledge.schemas.findings.finding import warning

GAUGE_LEFT_OUT = warning(
    "gauge_left_out",
    "{fault} ({first} to {last}<<, in {periods} periods>>): left out",
    "check the gauge",
)
