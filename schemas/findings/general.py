"""Any step of a run."""

from kentledge.schemas.errors import InputError, KentledgeError
from kentledge.schemas.findings.finding import Finding, error, note, warning

UNREADABLE_FILE = error(
    "unreadable_file",
    "{cause}",
    manual=(
        "A file cannot be read without guessing. The message names the line and the cause.",
        "Correct the file, or give the key that the message names.",
    ),
)
STEP_FAILED = error(
    "step_failed",
    "{cause}",
    manual=(
        "A test, a caisson or a calibration could not be worked out. The others are stored.",
        "Correct what the message names, and run the site again.",
    ),
)
RESULTS_WITHHELD = error(
    "results_withheld",
    "its results are withheld, as they cannot be right: {broken}",
    "check its file and its units",
)
READINGS_LOST = warning(
    "readings_lost",
    "{count:reading} from {first} to {last} were lost with the part {part}",
    "put back any log files of that time, and they will be read",
)
PARTS_SET_ASIDE = warning(
    "parts_set_aside",
    "{count:part} could not be used: damaged, or written by the first release, which did not name"
    " the channels in them",
    "their readings are back only if the input files still hold them",
)
EARLIER_RELEASE = note(
    "earlier_release",
    "{text}",
    manual=(
        "An earlier release stored this message. It keeps its text, its units and its severity.",
        "Do what the message says.",
    ),
)


def failure_of(fault: KentledgeError) -> Finding:
    """Returns the finding that the error was raised with, or else one that holds its text."""
    if isinstance(fault.args[0], Finding):
        return fault.args[0]
    kind = UNREADABLE_FILE if isinstance(fault, InputError) else STEP_FAILED
    return kind(cause=str(fault))
