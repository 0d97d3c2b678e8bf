"""From a region's mobility to its isolation share A(t)."""

import pandas as pd

from estimation.mobility import apple_isolation, google_isolation
from flows.inputs import RegionInputs
from flows.settings import MobilitySettings

# Both providers published with a lag of some days.
RECENT = pd.Timedelta(days=14)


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
    known = (share.loc[:day] for share in shares.values())
    return next((share for share in known if len(share) and share.index[-1] >= day - RECENT), None)
