"""From a region's mobility to its isolation share A(t)."""

import pandas as pd

from estimation.mobility import apple_isolation, google_isolation
from flows.inputs.region import RegionInputs
from flows.settings import MobilitySettings
from simulation.scenario_run import isolation_on


def isolation_shares(inputs: RegionInputs, settings: MobilitySettings) -> dict[str, pd.Series]:
    """A(t) by provider, the best first: the region's own series before a borrowed one, Google's before Apple's."""
    shares = {}
    for provider, mobility in sorted(
        inputs.mobility.items(), key=lambda item: item[1].region != inputs.region
    ):
        if provider == "google":
            share = google_isolation(
                mobility.values, categories=settings.google_categories, scale=settings.google_scale
            )
        else:
            share = apple_isolation(
                mobility.values, **({"scale": settings.apple_scale} if settings.apple_scale else {})
            )
        if len(share):
            shares[provider] = share
    return shares


def recent_share(shares: dict[str, pd.Series], day: pd.Timestamp) -> pd.Series | None:
    """The best series that reaches close to the day, up to that day."""
    return next((share.loc[:day] for share in shares.values() if isolation_on(day, share) is not None), None)
