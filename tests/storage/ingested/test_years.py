from dataclasses import replace
from datetime import date
from itertools import permutations

import pandas as pd
import pytest

from storage.errors import RefusedError
from storage.ingested.series import read_versions, read_vintage, stored_series, vintages
from storage.ingested.snapshots import save_snapshot
from storage.queries import read_view
from tests.storage.tiny import counts, daily, snapshot

NEW_YEAR = ("2020-12-30", "2021-01-05")


def year_file(year, cases=100, event=0, more=(), regions=("CO", "CO-73")):
    cells = [(f"{year}-06-01", f"{year}-06-08", cases), *more]
    rows = [(region, "listed_cases", *cell, year, event) for region in regions for cell in cells]
    return snapshot(rows, complete_through=date(year, 12, 26))


def one_piece(cells):
    rows = [(region, "listed_cases", *cell) for region in ("CO", "CO-73") for cell in cells]
    return snapshot(rows, complete_through=date(2020, 12, 26))


def weeks(year, values):
    return daily(values, f"{year}-01-10", step="W-SAT", years=frozenset({year}))


def cases(database, as_of=None, region="CO-73"):
    return read_vintage(database, vintages(database, region, as_of)["cases"])["listed_cases"][
        "value"
    ].tolist()


def test_years_join_and_a_newer_file_replaces_its_own(database):
    save_snapshot(database, year_file(2020, more=[(*NEW_YEAR, 2)]))
    save_snapshot(database, year_file(2021, 7, more=[(*NEW_YEAR, 3)]))
    assert cases(database) == [100, 5, 7]
    save_snapshot(database, year_file(2020, 110, more=[(*NEW_YEAR, 1)]))
    assert cases(database) == counts(database, region="CO-73") == [110, 4, 7]
    assert sorted(read_view(database, "case_reports", region="CO")["cases"]) == [4, 7, 110]
    assert stored_series(database, ["listed_cases"])["total"].tolist() == [121, 121]
    assert vintages(database, "CO-73")["cases"].last_date == date(2021, 12, 26)
    assert save_snapshot(database, year_file(2021, 7, more=[(*NEW_YEAR, 3)])) is None


@pytest.mark.parametrize("order", list(permutations([2016, 2017, 2019])))
def test_years_replay_alike_in_whatever_order_they_came(sqlite, order):
    for year in order:
        save_snapshot(sqlite, year_file(year, year))
    assert cases(sqlite, date(2017, 7, 1))[:2] == [2016, 2017]
    newest = vintages(sqlite, "CO-73")["cases"]
    assert (newest.last_date, newest.years) == (date(2019, 12, 26), {2016, 2017, 2019})
    assert read_versions(sqlite, newest) == {}


def test_each_event_of_a_year_is_replaced_on_its_own(sqlite):
    for event, count in [(210, 100), (220, 4), (220, 5)]:
        save_snapshot(sqlite, year_file(2020, count, event))
    assert cases(sqlite) == [105]
    save_snapshot(sqlite, year_file(2020, 120))
    assert cases(sqlite) == [120]


def test_a_region_with_no_case_in_a_year_keeps_its_other_years_and_is_current(sqlite):
    save_snapshot(sqlite, year_file(2020))
    save_snapshot(sqlite, year_file(2021, regions=["CO"]))
    assert (cases(sqlite), vintages(sqlite, "CO-73")["cases"].last_date) == ([100], date(2021, 12, 26))
    save_snapshot(sqlite, year_file(2020, regions=["CO"]))
    assert counts(sqlite, region="CO-73") == []


@pytest.mark.parametrize("file", [year_file, lambda year, count: weeks(year, [count])])
def test_a_truncated_year_is_refused_however_large_the_others(sqlite, file):
    save_snapshot(sqlite, file(2019, 100_000))
    save_snapshot(sqlite, file(2020, 100))
    with pytest.raises(RefusedError, match="has 50 cases where the stored data have 100"):
        save_snapshot(sqlite, file(2020, 50))


def test_a_few_cases_of_last_year_in_this_years_file_do_not_replace_it(sqlite):
    save_snapshot(sqlite, year_file(2020))
    both = pd.concat([year_file(2020, 3).observations, year_file(2021, 900).observations])
    with pytest.raises(RefusedError, match="for 2020, has 3 cases where the stored data have 100"):
        save_snapshot(sqlite, replace(year_file(2021), observations=both))


def test_a_list_in_one_piece_restates_every_year(sqlite):
    save_snapshot(sqlite, year_file(2019))
    save_snapshot(sqlite, one_piece([("2020-03-01", "2020-03-02", 300)]))
    assert cases(sqlite) == [300]


def test_a_year_replaces_its_part_of_a_list_that_came_in_one_piece(sqlite):
    early = ("2019-12-20", "2020-01-06", 1)
    save_snapshot(
        sqlite, one_piece([("2019-03-01", "2019-03-02", 30), early, ("2020-03-01", "2020-03-02", 90)])
    )
    save_snapshot(sqlite, year_file(2020, more=[early]))
    assert cases(sqlite) == [30, 1, 100]
    assert vintages(sqlite, "CO")["cases"].years == {2019, 2020}


def test_a_table_replaces_only_its_years(sqlite):
    for year, values in [(2019, [1, 1, 1]), (2021, [3]), (2020, [2]), (2019, [5, 5])]:
        save_snapshot(sqlite, weeks(year, values), allow_shrink=True)
    assert counts(sqlite) == [5, 5, 2, 3]
    replayed = read_vintage(sqlite, vintages(sqlite, "A", date(2020, 6, 1))["cases"])["cases_by_report"]
    assert pd.Timestamp("2020-01-11") in set(replayed["date"])


def test_a_year_in_another_form_never_drops_the_stored_ones_unasked(sqlite):
    save_snapshot(sqlite, year_file(2019, regions=["A"]))
    with pytest.raises(RefusedError, match="another form"):
        save_snapshot(sqlite, daily([500, 500], "2020-03-02", years=frozenset({2020})))
    save_snapshot(sqlite, daily([500], "2019-12-28", years=frozenset({2019})))
    assert counts(sqlite) == [500]
