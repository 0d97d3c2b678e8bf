"""Read the boundaries in a user's GeoJSON file, flattened and simplified for the screen."""

import json
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.errors import ShapelyError
from shapely.geometry import shape
from shapely.geometry.base import BaseGeometry

from flows.errors import InputError
from ui.charts.shapes import on_screen

_FIX = "Export it as GeoJSON, with a polygon a place, or take it out of the page.maps setting."


@dataclass(frozen=True)
class Boundary:
    properties: dict[str, Any]
    shape: BaseGeometry


def read_boundaries(path: Path) -> tuple[Boundary, ...]:
    try:
        return _read(path, path.stat().st_mtime_ns)
    except OSError as error:
        raise InputError(f"The map {path}: {error.strerror}. Check the page.maps setting.") from error


@lru_cache(maxsize=16)
def _read(path: Path, _modified: int) -> tuple[Boundary, ...]:
    features = []
    for number, feature in enumerate(_features(path), 1):
        try:
            if not (area := _area(feature["geometry"])).is_empty:
                features.append(({"id": feature.get("id"), **(feature.get("properties") or {})}, area))
        except (KeyError, TypeError, ValueError, IndexError, AttributeError, ShapelyError):
            raise InputError(f"The map {path}: feature {number} has no readable geometry. {_FIX}") from None
    if not features:
        raise InputError(f"The map {path} has no polygons. {_FIX}")
    properties, areas = zip(*features, strict=True)
    if not np.ptp(shapely.total_bounds(areas).reshape(2, 2), axis=0).all():
        raise InputError(f"The map {path} has no area. {_FIX}")
    return tuple(map(Boundary, properties, on_screen(areas)))


def _features(path: Path) -> list[Any]:
    content = path.read_bytes()
    try:
        try:
            document = json.loads(content)
        except UnicodeDecodeError:
            document = json.loads(content.decode("latin-1"))
    except (ValueError, RecursionError) as error:
        raise InputError(f"The map {path} is not JSON ({error}). {_FIX}") from None
    kind = document.get("type") if isinstance(document, dict) else None
    if kind == "Feature":
        return [document]
    if kind != "FeatureCollection" or not isinstance(document.get("features"), list):
        raise InputError(f"The map {path} is not a GeoJSON FeatureCollection. {_FIX}")
    return document["features"]


def _area(geometry: Any) -> BaseGeometry:
    """Its polygons. Points and lines have none."""
    parts: Any = shapely.get_parts(shapely.get_parts(shapely.force_2d(shape(geometry)))) if geometry else []
    area = shapely.MultiPolygon([part for part in parts if isinstance(part, shapely.Polygon)])
    if not np.isfinite(shapely.get_coordinates(area)).all():
        raise ValueError("not a position")
    return area
