"""The priors, windows and bounds with which the initial state is rebuilt."""

from dataclasses import dataclass

from estimation.time_step import WEEK


@dataclass(frozen=True)
class InitialStateTuning:
    """No paper gives these, and none was fitted: the Secretaría typed its initial state in."""

    # Onsets.
    # Judgement: whole weeks, so that weekdays cancel. The shortest that holds `smoothing_cases` is used.
    smoothing_days: tuple[int, ...] = (WEEK, 2 * WEEK, 3 * WEEK, 4 * WEEK)
    smoothing_cases: int = 30  # judgement: a Poisson error under 20%
    memory_stays: int = 8  # judgement: after this many of the longest stay, a patient has left hospital
    # Judgement: a very high Rt by report date is mostly a backlog or short-lived, so it may multiply onsets by
    # no more than this over the days that reports do not cover yet.
    largest_unseen_growth: float = 3

    # Ascertainment, the share of infections that are counted as cases.
    prior_ascertainment: float = 0.25  # judgement
    prior_deaths: float = 2  # judgement: the prior weighs as much as this many deaths
    fewest_deaths: int = 10  # judgement: with fewer, deaths only update the prior
    wanted_deaths: int = 50  # judgement: the window grows by weeks until it holds this many
    run_in_days: int = 3 * WEEK  # judgement: deaths this early in the case series come from cases before it
    history_days: int = 6 * WEEK  # judgement: the moving window of its earlier values
    lowest_ascertainment: float = 0.01  # judgement

    # Occupancy.
    occupancy_days: int = 10  # judgement: the window of its trend
    prior_patients: float = 2  # judgement: keeps an empty ward from meaning that nobody will ever need one
    slope_prior_sd: float = 0.03  # judgement: of the daily drift of log(observed / modelled) occupancy
    largest_slope_factor: float = 2.5  # judgement: by which that drift may multiply or divide admissions
    largest_acceleration: float = 0.005  # judgement: that cases may add to the daily growth of occupancy
    least_turnover: float = 0.25  # judgement: admissions are taken as at least this share of discharges
    anchor_days: int = 10  # judgement: older occupancy does not set day 0
    severity_days: int = 8 * WEEK  # judgement: older occupancy says nothing of today's severity either
    # Judgement: if more than this share of infections seem admitted, the patients come from other cases.
    most_admitted: float = 0.5

    # Shares of the population.
    most_immune: float = 0.75  # judgement: several waves can add up to more infections than there are people
    most_infected_at_once: float = 0.25  # judgement


TUNING = InitialStateTuning()
