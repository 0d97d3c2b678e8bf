"""Which diseases a database holds, and their latest results."""

from dataclasses import dataclass
from functools import partial
from typing import Self

import pandas as pd

from flows.reporting.results import Results
from storage.database import Database
from storage.diseases import DEFAULT_DISEASE
from storage.overview_queries import failed_diseases, latest_results
from storage.queries import read_view
from ui.page.attention import reference_day, urgency
from ui.texts.catalogue import Texts

_VIEWS = (
    *("run_regions", "run_inputs", "notices", "nowcasts", "rt_estimates", "growth_rates"),
    *("endemic_zones", "forecasts", "forecast_quantiles", "capacity_risks", "signals", "indicators"),
)
_COVID_SOURCES = ("ins", "jhu")


@dataclass(frozen=True)
class Watched:
    """The diseases that a database holds, and each one's latest run in each region."""

    database: Database
    latest: pd.DataFrame
    diseases: list[str]

    @classmethod
    def of(cls, database: Database) -> Self:
        latest = latest_results(database)
        return cls(database, latest, sorted({*latest["disease"], *failed_diseases(database)}))

    def regions(self, disease: str | None = None) -> list[str]:
        rows = self.latest[self.latest["disease"] == disease] if disease else self.latest
        return list(rows["region"].unique())

    def label(self, disease: str, t: Texts) -> str:
        """The default disease has no name. It is called COVID-19 if it comes from a feed that holds nothing else."""
        sources = self.latest["source"][self.latest["disease"] == disease]
        is_covid = disease == DEFAULT_DISEASE and sources.isin(_COVID_SOURCES).any()
        return t.disease("covid-19" if is_covid and "covid-19" not in self.diseases else disease)

    def results(self, region: str) -> list[Results]:
        """Each disease's latest results in the region. Those that need attention come first."""
        rows = self.latest[self.latest["region"] == region]
        # Read for all diseases at once, since a query costs more than its rows.
        wanted = {"disease": rows["disease"].tolist(), "run_id": rows["run_id"].tolist(), "region": region}
        views = {name: read_view(self.database, name, **wanted) for name in _VIEWS}
        found = [
            Results(
                self.database.for_disease(run.disease),
                region,
                run.run_id,
                {name: view[view["run_id"] == run.run_id] for name, view in views.items()},
            )
            for run in rows.itertuples()
        ]
        return sorted(found, key=partial(urgency, now=reference_day(found)))
