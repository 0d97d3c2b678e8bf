"""`rtwatch demo`."""

from typing import TYPE_CHECKING

from ui.commands.options import Db

if TYPE_CHECKING:
    import pandas as pd

    from flows.steps.publish import Outcome
    from storage.database import Database


def demo(db: Db = None) -> None:
    """Run the whole pipeline offline, on a synthetic outbreak and synthetic dengue."""
    from flows.demo.dengue import DISEASE
    from flows.demo.load import load_demo, load_dengue_demo
    from flows.settings import Settings, load_settings
    from flows.settings.layers import Layers
    from storage.database import Database
    from ui.flow_console import nightly_flow
    from ui.output import inform, say
    from ui.run_summary import print_summaries
    from ui.shell import command_line, program

    # The user's methods, alerts and bulletin are for their own data, so only the places to write carry over.
    own = load_settings(db)
    database = Database(own.database("demo.db"))
    inform("Generating a synthetic outbreak and synthetic dengue, and ingesting them…")
    truth, true_dengue = load_demo(database), load_dengue_demo(database)
    written = {
        "data_dir": own.data_dir,
        "database_url": own.database("demo.db"),
        "regions": [*truth, "CO"],
        "diseases": {DISEASE: {"regions": list(true_dengue), "time_step": "week"}},
    }
    settings = Settings.from_layers(Layers(file=written), database.disease)
    with nightly_flow(settings) as nightly:
        outcome = nightly(fetch=False)
    print_summaries(database, [outcome])
    _print_truth(database, outcome, truth, settings.rt.window)
    _print_dengue(database.for_disease(DISEASE), true_dengue, settings.endemic.method)
    say("\nEverything above is synthetic. To see it on the page:")
    say(f"  {command_line(program(), 'dashboard', '--db', database.name)}", "bold")


def _print_truth(
    database: "Database", outcome: "Outcome", truth: dict[str, "pd.Series"], window: int
) -> None:
    from flows.regions import region_name
    from storage.queries import read_view
    from ui.output import day, interval, number, print_table, say

    rows = []
    for region, true_rt in truth.items():
        estimates = read_view(
            database, "rt_estimates", run_id=outcome.run_ids[region], region=region, method="cori"
        )
        for row in estimates.iloc[[-8, -1]].itertuples():
            figures = [number(true_rt[: row.date].tail(window).mean(), 2), number(row.mean, 2)]
            rows.append([region_name(region), day(row.date), *figures, interval(row.q025, row.q975, 2)])
    say("\nThe true Rt of the synthetic outbreak, beside the estimate", "bold")
    print_table(["Region", "Week to", "True Rt", "Estimate", "95% interval"], rows, text_columns=2)


def _print_dengue(database: "Database", truth: dict[str, "pd.Series"], method: str) -> None:
    from flows.regions import region_name
    from storage.queries import read_view
    from ui.output import chance, day, interval, number, print_table, say

    zones = read_view(database, "endemic_zones", is_latest=True, method=method)
    rows = [
        [
            region_name(row.region),
            day(row.date),
            f"{row.zone} ({chance(getattr(row, f'prob_{row.zone}'))})",
            *map(number, (row.reported, truth[row.region].get(row.date, 0), row.cases)),
            interval(row.q025, row.q975),
        ]
        for row in zones.groupby("region").tail(2).itertuples()
    ]
    say("\nSynthetic dengue by week, against the endemic channel of earlier years", "bold")
    headers = ["Region", "Week to", "Zone", "Reported", "True", "Nowcast", "95% interval"]
    print_table(headers, rows, text_columns=3)
