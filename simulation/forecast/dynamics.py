"""The SEIIHR model under an Rt that wanders and reverts."""

import numpy as np

from simulation.projection import Projection, project
from simulation.state import Start

DAILY_MEMORY = 0.95
DAILY_STEP = 0.04


def wander(start: Start, days: int, rng: np.random.Generator) -> Projection:
    log_rt = np.empty((days + 1, len(start.rt)))
    log_rt[0] = np.log(np.maximum(start.rt, 0.05))
    for day in range(days):
        log_rt[day + 1] = DAILY_MEMORY * log_rt[day] + DAILY_STEP * rng.standard_normal(len(start.rt))
    beta = start.beta_for_rt(np.exp(log_rt))
    return project(start, lambda day, _: beta[day], days, beta[0])
