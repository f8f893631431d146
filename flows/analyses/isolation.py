"""One test or caisson that fails stops no other."""

from collections.abc import Iterator
from contextlib import contextmanager

from kentledge.flows.progress import log
from kentledge.schemas.errors import KentledgeError
from kentledge.schemas.findings import general
from kentledge.schemas.findings.finding import Finding
from kentledge.warehouse.database import STORAGE_FAILURES


@contextmanager
def isolated(subject: str, problems: list[Finding]) -> Iterator[None]:
    """A failure in the block becomes an error of `subject`."""
    try:
        yield
    except STORAGE_FAILURES:
        raise
    except Exception as error:
        fault = error if isinstance(error, KentledgeError) else KentledgeError(log.fault(error))
        problems.append(general.failure_of(fault).about(subject))
