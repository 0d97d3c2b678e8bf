"""What the methods share about series of days."""

import numpy as np

WEEK = 7


def centred_sum(values: np.ndarray, kernel: np.ndarray) -> np.ndarray:
    """Each day's weighted sum of the days around it. Unlike NumPy's "same", the kernel may be the longer."""
    return np.convolve(values, kernel)[len(kernel) // 2 :][: len(values)]
