"""Shapes on a map. x grows to the east and y to the south, as on a screen."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

# Points are rounded to a grid this fine, about a pixel. Neighbours round alike, so no gap opens between them.
GRID = 700


def on_screen(shapes: Sequence[BaseGeometry]) -> list[BaseGeometry]:
    """From degrees, or from a projection's metres. A place that is smaller than the grid is still drawn."""
    west, south, east, north = bounds = shapely.total_bounds(shapes)
    in_degrees = (np.abs(bounds) <= [360, 90, 360, 90]).all()
    # Degrees of longitude shrink away from the equator.
    stretch = np.array([np.cos(np.radians((south + north) / 2)) if in_degrees else 1, -1])
    scale = stretch * GRID / np.abs(stretch * [east - west, north - south]).max()
    moved = shapely.transform(np.array(shapes), lambda points: (points - [west, north]) * scale)
    rounded = shapely.set_precision(shapely.make_valid(moved, method="structure", keep_collapsed=False), 1)
    return [
        exact.centroid.buffer(1, quad_segs=1) if shape.is_empty else shape
        for shape, exact in zip(rounded, moved, strict=True)
    ]


def rings(shape: BaseGeometry) -> list[list[list[float]]]:
    """Holes wind the other way round from outlines, which is how a browser tells them."""
    parts = shapely.get_parts(shapely.orient_polygons(shape))
    return [shapely.get_coordinates(ring).tolist() for ring in shapely.get_rings(parts)]


def widest_spot(shape: BaseGeometry) -> tuple[float, float, float]:
    """Where a label has most room, and that room's width. A centroid can lie outside a crescent."""
    radius = shapely.maximum_inscribed_circle(shapely.MultiPolygon(list(shapely.get_parts(shape))), 1)
    x, y = radius.coords[0]
    return x, y, 2 * radius.length


def hatching(shape: BaseGeometry, spacing: float) -> list[list[list[float]]]:
    """Diagonal lines that fill it."""
    left, top, right, bottom = shape.bounds
    gap = spacing * np.sqrt(2)
    sums = gap * np.arange(np.ceil((left + top) / gap), (right + bottom) / gap)
    lines = shapely.MultiLineString([[(left, total - left), (right, total - right)] for total in sums])
    inside = shapely.get_parts(shape.intersection(lines))
    return [shapely.get_coordinates(line).round().tolist() for line in inside if line.length]
