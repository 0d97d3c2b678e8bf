"""Score every set of the arena, or those named: python -m benchmarks.arena [SET ...]"""

import argparse
import sys
import time
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from benchmarks.arena import forecast_tables, forecasts, nowcasts, outbreaks, rt
from benchmarks.arena.contest import Contest, figure, of_counts, read_tasks, score, summary
from benchmarks.arena.weekly import contests as weekly
from benchmarks.arena.weekly import tables as weekly_tables
from benchmarks.harness import real_data
from benchmarks.validation.output import print_table

CONTESTS: dict[str, Contest] = {
    contest.name: contest for contest in (*nowcasts.CONTESTS, *forecasts.CONTESTS, *weekly.CONTESTS)
}
SETS = (*CONTESTS, outbreaks.NAME, rt.NAME)
LEGEND = (
    "WIS is the mean over tasks; lower is better. In brackets is ours over theirs, as the geometric mean over "
    "regions.\n50% and 95% are the intervals' coverage. Bias is the medians' total error over the total observed."
)


def main(arguments: list[str]) -> None:
    options = _parse(arguments)
    shared = real_data()
    rows, members, by_set = [], {}, {}
    for name in [each for each in options.sets or SETS if each != rt.NAME]:
        if shared is None or not (folder := shared / "arena" / name).is_dir():
            print(f"Skipped {name}: there is no arena/{name} under RTWATCH_TEST_DATA or ../shared.")
            continue
        if name == outbreaks.NAME:
            print_table(outbreaks.detection(folder))
            continue
        tasks, start = read_tasks(folder), time.perf_counter()
        tasks = tasks[tasks["as_of"].isin(tasks["as_of"].drop_duplicates().sort_values()[:: options.every])]
        scores = by_set[name] = score(tasks, CONTESTS[name].predict(folder, tasks))
        print(f"Scored {name} in {time.perf_counter() - start:.0f} s.", file=sys.stderr)
        if options.scores:
            options.scores.mkdir(parents=True, exist_ok=True)
            scores.to_csv(options.scores / f"{name}.csv", index=False)
        rows += summary(CONTESTS[name], tasks, scores)
        for target, part in of_counts(scores).groupby("target", sort=False):
            means = part.groupby("model", sort=False)["wis"].mean()
            members[f"{name}, {target}"] = "; ".join(f"{model} {figure(wis)}" for model, wis in means.items())
    if rows:
        print_table(pd.DataFrame(rows))
        print_table(pd.DataFrame(members.items(), columns=["Set", "Each model's WIS, where it answered"]))
        for table in (*forecast_tables.breakdowns(by_set), *weekly_tables.breakdowns(by_set)):
            print_table(table)
        print(LEGEND)
    if rt.NAME in (options.sets or SETS):
        if shared is None or not (shared / "arena" / "rt_tasks.csv.gz").exists():
            print("Skipped rt: there is no arena/rt_tasks.csv.gz under RTWATCH_TEST_DATA or ../shared.")
            return
        for table in rt.tables(rt.rt_scores(shared / "arena", options.every)):
            print_table(table)


def _parse(arguments: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.arena", description="Score the product on real outbreaks."
    )
    parser.add_argument("sets", nargs="*", metavar="SET", help=f"any of {', '.join(SETS)}; all by default")
    parser.add_argument("--every", type=int, default=1, metavar="N", help="only every Nth as-of date")
    parser.add_argument("--scores", type=Path, metavar="FOLDER", help="write each task's scores there")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.sets if name not in SETS]:
        parser.error(f"there is no set {', '.join(unknown)}. Choose from {', '.join(SETS)}")
    if options.every < 1:
        parser.error("--every must be 1 or more")
    return options


if __name__ == "__main__":
    with threadpool_limits(1):
        main(sys.argv[1:])
