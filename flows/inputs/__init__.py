"""From stored snapshots to what one region knew on one day."""
