"""Prefect reads its settings on import, so `configure_prefect` must come first."""

import os
from pathlib import Path

_NO_TELEMETRY = {
    "DO_NOT_TRACK": "1",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
}
_DEFAULTS = {
    # The first start builds Prefect's own database, which can take longer than the 20 s that it allows.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "300",
    "PREFECT_SERVER_ALLOW_EPHEMERAL_MODE": "true",
}


def configure_prefect(data_dir: Path | None = None) -> None:
    """Default Prefect to private and patient, with its files beside ours. The user's own variables win."""
    home = {"PREFECT_HOME": str((data_dir / "prefect").absolute())} if data_dir else {}
    for name, value in (_NO_TELEMETRY | _DEFAULTS | home).items():
        os.environ.setdefault(name, value)


def quieten_prefect() -> None:
    """Keep Prefect's own log lines off the console. They still reach its server."""
    os.environ.setdefault("PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL", "CRITICAL")
