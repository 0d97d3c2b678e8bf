"""Whether a week's cases are more than chance explains. See docs/methods/signals.md."""

from estimation.signals.seasonal import farrington

__all__ = ["farrington"]
