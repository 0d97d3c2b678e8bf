"""`rtwatch dashboard`."""

import os
from typing import Annotated

import typer

from ui.commands.options import Db, open_database


def dashboard(
    db: Db = None,
    port: Annotated[int, typer.Option(min=1, max=65535, help="The port to listen on.")] = 8501,
    host: Annotated[str, typer.Option(help="The address to listen on. The page has no login.")] = "127.0.0.1",
) -> None:
    """Serve the page until Ctrl-C."""
    from flows.settings import load_settings
    from storage.errors import RefusedError
    from storage.page_queries import open_if_filled
    from ui.output import inform, say, warn
    from ui.page.server import check_address, is_loopback, serve

    location = load_settings(db).database()
    check_address(host, port)
    try:
        database = open_if_filled(location)
    except RefusedError:
        # This upgrades an older schema, and refuses again whatever else was wrong.
        database = open_database(db)
    if database is None:
        warn(
            "The database has not been made yet. The page says what to run, and shows the first run when it ends."
        )
    if not is_loopback(host):
        warn(f"The page has no login: anyone who can reach {host} can read it.")
    os.environ["RTWATCH_DATABASE_URL"] = location
    say(f"The page is at http://{f'[{host}]' if ':' in host else host}:{port}", "bold")
    inform("Press Ctrl-C to stop.")
    serve(host, port)
