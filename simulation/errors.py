"""The one error that the simulations raise."""


class ScenarioError(ValueError):
    """A scenario, a parameter or a starting state cannot be used. The message says what to change."""
