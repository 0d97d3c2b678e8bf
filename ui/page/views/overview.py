"""The first screen: is it growing, what comes in four weeks, what changed, and how recent the data are."""

from estimation.time_step import WEEK
from flows.reporting.results import Results
from flows.reporting.verdict import leading_assessment
from ui.page.blocks import Block, Card, Cards, Figure, Note, Row
from ui.page.places.where import where
from ui.page.views import cards
from ui.page.views.caveats import notices
from ui.page.views.endemic import endemic_figure
from ui.page.views.forecasts import FORECAST_DAYS, forecast_figure, has_forecast, leads_with_beds
from ui.page.views.indicators import indicators
from ui.page.views.level import level_card, signal_figure
from ui.page.views.transmission import direction_figure
from ui.page.views.verdict import verdict
from ui.texts.catalogue import Texts

_RECENT_DAYS = {"day": 60, "week": 26 * WEEK}


def overview(results: Results, t: Texts) -> list[Block]:
    return [*summary(results, t), *notices(results, t)]


def summary(results: Results, t: Texts) -> list[Block]:
    channel = [] if results.zone is None else [endemic_figure(results, t)]
    details = [*where(results, t), *indicators(results, t)]
    opening: list[Block] = [verdict(results, t), headline_cards(results, t), *channel]
    return [*opening, Row(headline_figures(results, t)), *details]


def headline_cards(results: Results, t: Texts) -> Cards:
    shown: list[Card] = [level_card(found, t)] if (found := leading_assessment(results)) else []
    shown.append(cards.direction_card(results, t))
    if results.step.is_weekly:
        shown.append(cards.last_week_card(results, t))
    if results.zone is not None:
        shown.append(cards.zone_card(results, t))
    if leads_with_beds(results):
        shown += [cards.icu_card(results, t, days) for days in (2 * WEEK, FORECAST_DAYS)]
    else:
        ahead = [
            each for each in ("cases", "admissions") if each == results.counted or has_forecast(results, each)
        ]
        shown += [cards.outlook_card(results, t, measure) for measure in ahead]
    # A first run's card says little, so it is there only where there is room.
    has_room = not results.database.is_temporary and len(shown) < 4
    if results.rt is not None and (results.previous is not None or has_room):
        shown.append(cards.change_card(results, t))
    return Cards([*shown, cards.data_card(results, t)])


def headline_figures(results: Results, t: Texts) -> list[Figure | Note]:
    found = leading_assessment(results)
    level = signal_figure(results, found, t) if found else None
    first = level or direction_figure(results, t, _RECENT_DAYS[results.step.unit])
    return [first, forecast_figure(results, t, "icu" if leads_with_beds(results) else results.counted)]
