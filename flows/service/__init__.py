"""Running unattended: Prefect's server, tasks and schedule, health and alerts."""
