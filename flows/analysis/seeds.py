"""Random numbers that depend on the region and the date alone, so that a run repeats exactly."""

import hashlib

import numpy as np
import pandas as pd


def seeded(region: str, as_of: pd.Timestamp, purpose: str) -> np.random.Generator:
    """Each purpose has its own stream, so that skipping one step cannot change another's draws."""
    key = hashlib.sha256(f"{region}|{as_of:%Y-%m-%d}|{purpose}".encode()).digest()
    return np.random.default_rng(int.from_bytes(key[:16]))
