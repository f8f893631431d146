"""The process of one scheduled run. Its exit status is 0 once the flow has ended, well or not."""

import sys
from uuid import UUID

from kentledge.flows.orchestration.environment import outlive_log_reader
from kentledge.schemas import processes


def start(flow_run_id: UUID) -> processes.Child:
    from prefect.settings import get_current_settings

    settings = get_current_settings().to_environment_variables(exclude_unset=True)
    settings.pop("PREFECT_CLIENT_MAX_RETRIES", None)  # only the supervisor goes without retries
    settings.pop("PREFECT_HOME", None)  # the environment has it, and follows it if it moves
    return processes.start(__name__, str(flow_run_id), environment=settings, is_apart=True)


def _run(flow_run_id: UUID) -> int:
    processes.end_with_parent(is_graceful=False)  # a run commits by one rename
    outlive_log_reader()
    from prefect.flow_engine import load_flow_run, run_flow

    from kentledge.flows.orchestration.flows import scheduled_run
    from kentledge.flows.progress.console import tell

    try:
        run_flow(scheduled_run, load_flow_run(flow_run_id), return_type="state")
    except Exception as error:
        tell(f"error: Prefect could not conduct a run: {error!r}")
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(_run(UUID(sys.argv[1])))
