"""Find the counts of occupied beds that patients coming and going cannot explain."""

import numpy as np
import pandas as pd

# A change in the log of the count is plausible up to the sum of a fixed part, a part for each day between
# the two reports, and some standard deviations of chance.
FIXED_CHANGE = 0.15
DAILY_CHANGE = 0.08
CHANCE_DEVIATIONS = 4
TYPICAL_STAY = 10
USUAL_CHANGES = 6  # in a noisy series, the fixed part is this many of its median changes
FEWEST_PATIENTS = 10  # a smaller change is never doubted
# Reports that must agree before a jump is believed. A false fall is the more dangerous, and the more common.
CONFIRM_RISE, CONFIRM_FALL = 2, 3


def sound_counts(occupied: pd.Series) -> pd.Series:
    """Leave out the jumps that later reports do not confirm, and all that came before one that they do.

    A lasting jump is a change in what is counted, which must not be carried on as a trend. A fall to 0 is
    never confirmed: it is how many tables write "no report".
    """
    if len(occupied) < 2:
        return occupied
    counts, days = occupied.tolist(), (occupied.index - occupied.index[0]).days.tolist()
    logs = np.log1p(counts)
    fixed = max(FIXED_CHANGE, USUAL_CHANGES * np.median(np.abs(np.diff(logs))) if len(counts) > 7 else 0)

    def plausible(before: int, after: int) -> bool:
        gap, size = days[after] - days[before], (counts[before] + counts[after]) / 2 + 1
        chance = (2 * min(gap / TYPICAL_STAY, 1) / size) ** 0.5
        allowed = fixed + DAILY_CHANGE * gap + CHANCE_DEVIATIONS * chance
        return (
            abs(counts[after] - counts[before]) < FEWEST_PATIENTS or abs(logs[after] - logs[before]) < allowed
        )

    kept = [0]
    doubted: list[int] = []
    for report in range(1, len(counts)):
        # Time alone makes any jump plausible, so a count that stays beside a doubted one is doubted with it.
        stays = counts[report] > 0 and any(
            abs(logs[report] - logs[last]) < abs(logs[report] - logs[kept[-1]]) for last in doubted[-1:]
        )
        if plausible(kept[-1], report) and not stays:
            kept.append(report)
            doubted = []
            continue
        doubted = [*doubted, report] if doubted and plausible(doubted[-1], report) else [report]
        needed = CONFIRM_RISE if counts[report] > counts[kept[-1]] else CONFIRM_FALL
        if len(doubted) >= needed and counts[report] > 0:
            kept, doubted = doubted, []
    return occupied.iloc[kept]
