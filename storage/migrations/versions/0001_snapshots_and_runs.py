"""Snapshots of the sources, runs and their results, and the views over them."""

import sqlalchemy as sa
from alembic import op

from storage.migrations.columns import (
    QUANTILES,
    create_result,
    daily_key,
    optional,
    owner_id,
    required,
    serial_id,
)

revision = "0001"
down_revision = None


def upgrade() -> None:
    _create_source_tables()
    _create_run_tables()
    _create_source_views()
    _create_run_views()
    _create_results()


def _create_source_tables() -> None:
    op.create_table("region", sa.Column("code", sa.String, primary_key=True), *required(sa.String, "name"))
    op.create_table(
        "feed",
        sa.Column("source", sa.String, primary_key=True),
        *required(sa.DateTime, "checked_at"),
        *optional(sa.String, "error"),
        *required(sa.JSON, "validators"),
    )
    op.create_table(
        "snapshot",
        serial_id(),
        *required(sa.String, "source", "checksum", "origin"),
        *required(sa.DateTime, "ingested_at"),
        *required(sa.Integer, "rows_read", "rows_set_aside"),
        *required(sa.Boolean, "synthetic"),
    )
    op.create_table(
        "coverage",
        sa.Column("snapshot_id", sa.Integer, sa.ForeignKey("snapshot.id"), primary_key=True),
        sa.Column("region", sa.String, primary_key=True, index=True),
        *optional(sa.Date, "last_date"),
    )
    op.create_table(
        "series",
        serial_id(),
        *required(sa.String, "source", "region", "measure", "checksum"),
        *optional(sa.Date, "first_date", "last_date"),
        *required(sa.Float, "total"),
        sa.UniqueConstraint("region", "source", "measure"),
    )
    op.create_table(
        "observation",
        serial_id(),
        sa.Column("series_id", sa.Integer, sa.ForeignKey("series.id"), nullable=False, index=True),
        *optional(sa.Date, "date", "report_date"),
        *required(sa.Float, "value"),
        *required(sa.Integer, "added_in"),
        *optional(sa.Integer, "removed_in"),
    )


def _create_run_tables() -> None:
    op.create_table(
        "run",
        serial_id(),
        *optional(sa.Date, "as_of"),
        *required(sa.String, "status", "version"),
        *required(sa.DateTime, "started_at"),
        *optional(sa.DateTime, "finished_at"),
        *required(sa.JSON, "settings", "checksums"),
        *required(sa.Boolean, "synthetic"),
        *optional(sa.String, "error"),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "notice",
        serial_id(),
        owner_id("run"),
        *optional(sa.String, "region"),
        *required(sa.String, "subject", "reason", "detail"),
        sa.Index("ix_notice_run_id", "run_id"),
    )
    op.create_table(
        "run_region",
        owner_id("run"),
        *required(sa.String, "region", "fingerprint"),
        *required(sa.Boolean, "is_latest"),
        *optional(sa.String, "source"),
        *optional(sa.Date, "data_through"),
        *optional(sa.Float, "population", "ascertainment", "beta"),
        *optional(sa.JSON, "start"),
        sa.PrimaryKeyConstraint("run_id", "region"),
        sa.Index("ix_run_region_region", "region"),
    )


def _create_source_views() -> None:
    op.execute("CREATE VIEW regions AS SELECT code AS region, name FROM region")
    op.execute("""
        CREATE VIEW snapshots AS
        SELECT id AS snapshot_id, source, checksum, ingested_at, origin, rows_read, rows_set_aside, synthetic,
               (SELECT MAX(last_date) FROM coverage WHERE snapshot_id = snapshot.id) AS last_date
        FROM snapshot""")
    newest = "FROM series s CROSS JOIN observation o WHERE o.series_id = s.id AND o.removed_in IS NULL"
    op.execute(f"""
        CREATE VIEW daily_counts AS
        SELECT s.source, s.region, s.measure, o.date, o.value
        {newest} AND s.measure IN
            ('cases_by_report', 'cases_by_onset', 'deaths', 'icu', 'icu_capacity', 'ward', 'ward_capacity')
        UNION ALL
        SELECT s.source, s.region, 'cases_by_report', o.report_date, SUM(o.value)
        {newest} AND s.measure = 'listed_cases'
        GROUP BY s.source, s.region, o.report_date
        UNION ALL
        SELECT s.source, s.region, 'cases_by_onset', o.date, SUM(o.value)
        {newest} AND s.measure = 'listed_cases' AND o.date IS NOT NULL
        GROUP BY s.source, s.region, o.date
        UNION ALL
        SELECT s.source, s.region, 'deaths', COALESCE(o.date, o.report_date), SUM(o.value)
        {newest} AND s.measure = 'listed_deaths'
        GROUP BY s.source, s.region, COALESCE(o.date, o.report_date)
        UNION ALL
        SELECT s.source, s.region,
               CASE s.measure WHEN 'cumulative_cases' THEN 'cases_by_report' ELSE 'deaths' END, o.date,
               o.value - COALESCE(LAG(o.value) OVER (PARTITION BY s.source, s.region, s.measure ORDER BY o.date), 0)
        {newest} AND s.measure IN ('cumulative_cases', 'cumulative_deaths')""")
    op.execute(f"""
        CREATE VIEW case_reports AS
        SELECT s.source, s.region, o.date AS onset_date, o.report_date, o.value AS cases
        {newest} AND s.measure = 'listed_cases'""")


def _create_run_views() -> None:
    op.execute("""
        CREATE VIEW runs AS
        SELECT id AS run_id, as_of, status, started_at, finished_at, version, synthetic, error, settings, checksums
        FROM run WHERE status <> 'unchanged'""")
    # A region's row is written in the transaction that publishes its run, so no other run has one.
    op.execute("""
        CREATE VIEW run_regions AS
        SELECT g.run_id, r.as_of, g.is_latest, g.region, g.source, g.data_through, g.population,
               g.ascertainment, g.beta, r.synthetic
        FROM run_region g JOIN run r ON r.id = g.run_id""")
    op.execute("""
        CREATE VIEW notices AS
        SELECT g.run_id, g.as_of, g.is_latest, g.region, n.subject, n.reason, n.detail
        FROM run_regions g JOIN notice n ON n.run_id = g.run_id AND (n.region = g.region OR n.region IS NULL)""")


def _create_results() -> None:
    create_result(
        "run_input",
        "run_inputs",
        daily_key("measure"),
        *optional(sa.Float, "raw"),
        *required(sa.Float, "value"),
        *optional(sa.String, "flag"),
    )
    create_result(
        "nowcast", "nowcasts", daily_key(), *required(sa.Float, "reported"), *optional(sa.Float, *QUANTILES)
    )
    create_result(
        "rt_estimate",
        "rt_estimates",
        daily_key("method"),
        *optional(sa.Float, "mean", *QUANTILES, "prob_above_one", "growth_rate", "doubling_days"),
        *optional(sa.String, "flag"),
    )
    create_result("isolation_share", "isolation", daily_key("provider"), *required(sa.Float, "value"))
    create_result(
        "mobility_link",
        "mobility_links",
        daily_key("provider"),
        *optional(sa.Integer, "lag"),
        *optional(sa.Float, "slope", "slope_low", "slope_high", "r_squared"),
        *required(sa.Boolean, "linked"),
    )
    create_result(
        "projection", "projections", daily_key("scenario", "measure"), *optional(sa.Float, *QUANTILES)
    )
    create_result(
        "scenario_summary",
        "scenario_summaries",
        required(sa.String, "scenario"),
        *required(sa.Float, "peak_icu", "peak_icu_low", "peak_icu_high"),
        *required(sa.Date, "peak_icu_date"),
        *required(sa.Float, "peak_ward"),
        *required(sa.Date, "peak_ward_date"),
        *required(sa.Float, "deaths", "new_deaths", "cumulative_infections"),
        *required(sa.Boolean, "rebounds"),
    )
    create_result(
        "icu_crossing",
        "icu_crossings",
        [*required(sa.String, "scenario"), *required(sa.Integer, "beds")],
        *optional(sa.Date, "date"),
    )
    create_result("forecast", "forecasts", daily_key("measure"), *optional(sa.Float, *QUANTILES))
