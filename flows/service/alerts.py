"""What in a night needs attention, and who is told."""

from collections import defaultdict
from collections.abc import Sequence

from flows.service.delivery import Delivery, deliver, destinations
from flows.service.diseases import settings_or_shared
from flows.service.endemic_alerts import endemic_alerts
from flows.service.health import Problem, feed_problems
from flows.service.signal_alerts import signal_alerts
from flows.settings import Settings
from flows.steps.publish import Outcome
from storage.database import Database
from storage.queries import read_view, region_names, source_status
from storage.results.alerts import record_alerts, sent_alerts
from storage.tables import RunStatus


def alerts_for(database: Database, outcome: Outcome, settings: Settings) -> list[Problem]:
    missing = [
        Problem("region_missing", each.detail) for each in outcome.failures if each.subject == "region"
    ]
    alerts = [*missing, *feed_problems(source_status(database), settings)]
    # These stand until they are delivered, so a night with nothing new tries again.
    sent = sent_alerts(database)
    standing = endemic_alerts(database, outcome.run_ids.values(), settings.endemic)
    alerts += [Problem("endemic_zone", text, once=key) for key, text in standing.items() if key not in sent]
    if settings.signals.alert:
        signals = signal_alerts(database, outcome.run_ids.values()) if destinations(settings.monitor) else {}
        alerts += [Problem("signal", text, once=key) for key, text in signals.items()]
    if outcome.status == RunStatus.UNCHANGED:
        return alerts
    # A replay of an old date is not the latest run, and so raises no alarm.
    tonight = {"run_id": set(outcome.run_ids.values()), "is_latest": True}
    names, limits = region_names(database), settings.monitor
    if limits.rt_probability is not None:
        latest = read_view(database, "rt_estimates", method="cori", **tonight).drop_duplicates(
            "region", keep="last"
        )
        for row in latest[latest["prob_above_one"].astype(float) > limits.rt_probability].itertuples():
            text = f"Rt is {row.mean:.2f} ({row.q025:.2f} to {row.q975:.2f}); P(Rt > 1) is {row.prob_above_one:.2f}"
            alerts.append(
                Problem("rt_high", f"{names.get(row.region, row.region)}, {row.date:%Y-%m-%d}: {text}.")
            )
    if limits.icu_probability is not None:
        risks = read_view(database, "capacity_risks", measure="icu", **tonight)
        for row in risks[risks["prob_within_28"].astype(float) > limits.icu_probability].itertuples():
            text = f"ICU demand passes {row.capacity:,.0f} beds within 28 days with chance {row.prob_within_28:.2f}"
            alerts.append(
                Problem("icu_risk", f"{names.get(row.region, row.region)}, {row.as_of:%Y-%m-%d}: {text}.")
            )
    return alerts


def send_alerts(alerts: Sequence[Problem], settings: Settings) -> list[Delivery]:
    """Each disease's alerts go where its own settings say, in one message for each destination."""
    by_destination = defaultdict(list)
    for alert in alerts:
        for destination in destinations(settings_or_shared(settings, alert.disease).monitor):
            by_destination[destination].append(alert)
    return [deliver(destination, own) for destination, own in by_destination.items()]


def record_delivered(database: Database, deliveries: Sequence[Delivery]) -> None:
    """An alert that is sent only once counts as sent when it has reached one destination."""
    for alert in {alert for each in deliveries if not each.failure for alert in each.alerts}:
        if alert.once:
            record_alerts(database.for_disease(alert.disease), [alert.once])
