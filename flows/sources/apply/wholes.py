"""Which larger regions a table may speak for. A total is never made from a few of its parts."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from flows.regions import BOGOTA, BOGOTA_CITY, COLOMBIA, DEPARTMENTS, LOCALITIES, parent_region

NOWHERE = -1
_RURAL_LOCALITY = "CO-11-sumapaz"  # so small that tables leave it out
# For each place the regions that its rows count in, smallest first; last, the same for the rows with no place.
CountedIn = list[list[str]]


@dataclass(frozen=True)
class RowPlaces:
    regions: list[str]
    codes: np.ndarray  # for each row, an index into `regions`, or NOWHERE
    # Where a column names each row's department: the department of each municipality, both as indices.
    departments: dict[int, int] = field(default_factory=dict)
    is_national: bool | None = None  # None: to be judged by how many departments there are

    def with_nowhere_last(self) -> np.ndarray:
        return np.where(self.codes == NOWHERE, np.int16(len(self.regions)), self.codes)

    def in_a_list(self, is_the_nations: bool, given: str | None) -> CountedIn:
        """`is_the_nations`: the list is published for the whole country, so two departments show that it is whole."""
        departments = {region[:5] for region in self.regions if parent_region(region)}
        is_national = len(departments) > (1 if is_the_nations else len(DEPARTMENTS) / 2)
        settled = is_national if self.is_national is None else self.is_national
        return self._chains(lambda regions: _wholes_of_list(regions, settled, given))

    def in_a_table(self) -> CountedIn:
        if self.is_national is None:
            return self._chains(_wholes_of_table)
        everyone = [COLOMBIA] if self.is_national else []
        return self._chains(lambda regions: [*([region, *everyone] for region in regions), everyone])

    def _chains(self, wholes: Callable[[list[str]], CountedIn]) -> CountedIn:
        largest = [index for index in range(len(self.regions)) if index not in self.departments]
        *chains, nowhere = wholes([self.regions[index] for index in largest])
        by_index = dict(zip(largest, chains, strict=True))
        for part, department in self.departments.items():
            by_index[part] = [self.regions[part], *by_index[department]]
        return [*(by_index[index] for index in range(len(self.regions))), nowhere]


def _wholes_of_list(regions: Sequence[str], is_national: bool, given: str | None) -> CountedIn:
    siblings = Counter(parent_region(region) for region in regions)
    departments = {region[:5] for region in regions if parent_region(region)}
    shared = {parent for parent, count in siblings.items() if parent in DEPARTMENTS and count > 1}
    totalled = departments if is_national else shared | ({BOGOTA} if BOGOTA_CITY in regions else set())
    if is_national:
        everyone = [COLOMBIA]
    elif len(departments) == 1 and totalled:
        everyone = list(totalled)
    else:
        everyone = []
    if given and not any(
        region != given and region in (COLOMBIA, parent_region(given)) for region in regions
    ):
        inside = not is_national and all(_may_lie_in(region, given) for region in regions)
        everyone += [given] if inside else []
    totalled = totalled | departments.intersection(regions)
    chains = [
        [region, *({region[:5]} & totalled if parent_region(region) else ()), *everyone] for region in regions
    ]
    return [list(dict.fromkeys(chain)) for chain in [*chains, everyone]]


def _may_lie_in(region: str, whole: str) -> bool:
    parent = parent_region(region)
    return parent is None or whole in (region, parent, parent_region(parent))


def _wholes_of_table(regions: Sequence[str]) -> CountedIn:
    """In a table of counts, a region's own rows are already its total."""
    present = set(regions)
    all_departments = {region[:5] for region in regions if parent_region(region)} == set(DEPARTMENTS)
    all_localities = set(LOCALITIES) - {_RURAL_LOCALITY} <= present

    def chain(region: str) -> list[str]:
        parent = parent_region(region)
        is_whole = all_departments or region == BOGOTA_CITY or (all_localities and region in LOCALITIES)
        return [region, *chain(parent)] if parent and is_whole and parent not in present else [region]

    everyone = [COLOMBIA] if all_departments else [BOGOTA] if all_localities else []
    return [*map(chain, regions), [whole for whole in everyone if whole not in present]]


def sum_by_region(cells: pd.DataFrame, counted_in: Sequence[Sequence[str]]) -> pd.Series:
    """From `place`, `value` and dates, to values by region and those dates. A total needs all its parts."""
    pairs = pd.DataFrame(
        [(place, region) for place, regions in enumerate(counted_in) for region in regions],
        columns=["place", "region"],
    )
    pairs["is_part"] = pairs["place"] < len(counted_in) - 1
    pairs = pairs[pairs["place"].isin(cells["place"]) | pairs["is_part"]]
    dates = cells.columns.drop(["place", "value"])
    sums = cells.dropna().merge(pairs).groupby(["region", *dates])[["value", "is_part"]].sum()
    needed = pairs.groupby("region")["is_part"].sum().reindex(sums.index.get_level_values(0)).to_numpy()
    return sums["value"][sums["is_part"].to_numpy() == needed]
