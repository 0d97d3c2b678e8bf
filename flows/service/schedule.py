"""Serve the nightly flow as a Prefect deployment."""

import os
from collections.abc import Callable
from contextlib import suppress
from zoneinfo import available_timezones

from flows.errors import InputError
from flows.service.prefect_server import prefect_server
from flows.settings import ScheduleSettings


def serve_nightly(plan: ScheduleSettings, announce: Callable[[str], None]) -> None:
    """Block until interrupted. Call `configure_prefect` first."""
    from prefect.schedules import Cron
    from prefect.types.entrypoint import EntrypointType

    if plan.timezone not in available_timezones():
        raise InputError(f"{plan.timezone!r} is not a time zone. Give a name such as America/Bogota.")
    try:
        when = Cron(plan.cron, timezone=plan.timezone)
    except ValueError:
        raise InputError(
            f"{plan.cron!r} is not a cron schedule. For 02:00 every night, give '0 2 * * *'."
        ) from None
    external = "PREFECT_API_URL" in os.environ
    with suppress(KeyboardInterrupt), prefect_server(lasting=True, port=plan.port) as api:
        from flows.nightly import nightly

        announce(
            "It uses the server at PREFECT_API_URL."
            if external
            else f"Prefect's page: {api.removesuffix('/api')}"
        )
        # `limit` queues runs inside this process. A limit on the server would outlive a crash, and block the next.
        nightly.serve(
            "nightly",
            schedule=when,
            limit=1,
            print_starting_message=False,
            entrypoint_type=EntrypointType.MODULE_PATH,
        )
