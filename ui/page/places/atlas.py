"""A set of places with their shapes, and those that are built in: Colombia's departments and municipalities."""

from dataclasses import dataclass
from functools import cache

import shapely
from shapely.geometry.base import BaseGeometry

from flows.places.municipalities import centres
from flows.regions import DEPARTMENTS, parent_region, region_name
from ui.charts.shapes import on_screen

# DANE's department codes, north at the top.
_TILES = """
88 .. 08 47 44 ..
.. 70 13 20 54 ..
.. 23 05 68 15 81
27 66 17 25 85 99
76 63 73 11 50 94
.. 19 41 18 95 97
.. 52 86 .. 91 ..
"""
_SHORT_NAMES = {"CO-25": "Cundinam.", "CO-54": "N. Sant.", "CO-76": "Valle", "CO-88": "S. Andrés"}
_PITCH, _SIDE = 100, 94
_MARGIN_DEGREES = 0.15  # around a department's outermost centres


@dataclass(frozen=True)
class Place:
    region: str | None  # None for a shape that matches no known place
    name: str  # as it is written on the map
    shape: BaseGeometry


@dataclass(frozen=True)
class Atlas:
    title: str | None  # None for the departments
    places: tuple[Place, ...]
    is_approximate: bool = False

    @property
    def is_departments(self) -> bool:
        return self.title is None

    @property
    def regions(self) -> set[str]:
        return {place.region for place in self.places if place.region}


@cache
def department_tiles() -> Atlas:
    places = [
        Place(
            code,
            _SHORT_NAMES.get(code, DEPARTMENTS[code]),
            shapely.box(_PITCH * x, _PITCH * y, _PITCH * x + _SIDE, _PITCH * y + _SIDE),
        )
        for y, line in enumerate(_TILES.split("\n"))
        for x, digits in enumerate(line.split())
        if (code := f"CO-{digits}") in DEPARTMENTS
    ]
    return Atlas(None, tuple(places))


@cache
def municipalities_of(department: str, title: str) -> Atlas:
    """Each has the land that is nearer to its centre than to any other's."""
    codes = {(east, north): code for code, (north, east) in centres().items()}
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.MultiPoint(list(codes)), ordered=True))
    own = {
        centre: cell
        for centre, cell in zip(codes, cells, strict=True)
        if parent_region(codes[centre]) == department
    }
    land = shapely.MultiPoint(list(own)).convex_hull.buffer(_MARGIN_DEGREES)
    shapes = on_screen([cell.intersection(land) for cell in own.values()])
    places = (
        Place(codes[centre], region_name(codes[centre]), shape)
        for centre, shape in zip(own, shapes, strict=True)
    )
    return Atlas(title, tuple(places), is_approximate=True)
