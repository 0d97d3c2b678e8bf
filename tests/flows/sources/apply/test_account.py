"""Rows in the file = rows counted + rows set aside, and the rows counted are the ones that the totals hold."""

from hypothesis import given, settings
from hypothesis import strategies as st

from flows.sources.dispatch import read_counts
from flows.sources.options import AgeRange, ReadOptions
from tests.flows.sources.helpers import days, table, total

DAYS = [str(day) for day in days(6)]
SOUND = {"event": "210", "place": "Norte", "status": "Probable", "age": "3", "sex": "F"}
# Several faults may fall on one row, which must then be set aside once.
FAULTS = [("event", "831"), ("place", ""), ("status", "Descartado"), ("age", "40"), ("age", ""), ("sex", "M")]
FAULTS += [("day", ""), ("day", "0202-03-10")]
OPTIONS = ReadOptions(events=("210",), age=AgeRange(0, 4), where={"sexo": ("F",)})
# The header, and the cells of a row between its labels and its end. Each row of a table stands for two cases.
SHAPES = {
    "list": ("fecha_reporte,inicio_sintomas,id", lambda row, n: (row["day"], DAYS[0], n)),
    "list by onset": ("inicio_sintomas,id", lambda row, n: (row["day"], n)),
    "table": ("fecha,casos,ips", lambda row, n: (row["day"], 2, f"ips {n}")),
    "triangle": (
        "fecha_reporte,inicio_sintomas,casos,ips",
        lambda row, n: (row["day"], DAYS[0], 2, f"ips {n}"),
    ),
    "wide": (f"{DAYS[0]},{DAYS[1]},ips", lambda row, n: (2 if row["day"] in DAYS else "", "", f"ips {n}")),
}


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(st.sampled_from(sorted(SHAPES)), st.lists(st.lists(st.sampled_from(FAULTS), max_size=3), max_size=8))
def test_the_account_adds_up(shape, faults):
    header, cells = SHAPES[shape]
    rows = [SOUND | {"day": DAYS[n % 6]} | dict(each) for n, each in enumerate([[]] * 40 + faults)]
    lines = [(*cells(row, n), *(row[name] for name in SOUND)) for n, row in enumerate(rows, start=1)]
    content = table(f"{header},evento,zona,clasificacion,edad,sexo", lines) + "Fuente: sintética\n"
    batch = read_counts("a.csv", OPTIONS, content=content.encode())
    reading, sound = batch.readings[0], 40 + faults.count([])
    assert (reading.rows_read, total(batch) / (1 if "list" in shape else 2), reading.set_aside.total()) == (
        len(rows) + 1,
        sound,
        len(rows) + 1 - sound,
    )
