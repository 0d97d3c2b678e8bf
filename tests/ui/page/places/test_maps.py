"""The built-in tiles, a user's boundaries, and what the map says of each place."""

import json

import numpy as np
import pytest
import shapely

from flows.errors import InputError
from flows.regions import DEPARTMENTS, LOCALITIES
from flows.reporting.results import Results
from storage.queries import latest_run, read_view
from ui.charts import shapes
from ui.page.blocks import Row
from ui.page.places.atlas import department_tiles, municipalities_of
from ui.page.places.maps import class_limits, maps
from ui.page.places.matching import atlas_of
from ui.texts.catalogue import Texts

EN = Texts("en")


def square(x, y=4.0, side=1.0):
    return [[x, y], [x + side, y], [x + side, y + side], [x, y + side], [x, y]]


def geojson(folder, properties, rings=lambda at: [square(-75.0 + at)]):
    features = [
        {"type": "Feature", "properties": each, "geometry": {"type": "Polygon", "coordinates": rings(at)}}
        for at, each in enumerate(properties)
    ]
    (path := folder / "places.geojson").write_text(
        json.dumps({"type": "FeatureCollection", "features": features})
    )
    return path


def drawn(database, disease, files=()):
    database = database.for_disease(disease)
    blocks = maps(Results(database, "CO-11", latest_run(database, "CO-11")), EN, files, str)
    return blocks, {
        figure.name: figure.chart for row in blocks if isinstance(row, Row) for figure in row.blocks
    }


def labels(chart):
    return {row["name"]: row["figure"] for row in chart.spec["layer"][-1]["data"]["values"]}


def test_every_department_has_one_tile_where_a_reader_would_look():
    spots = {place.region: shapes.widest_spot(place.shape) for place in department_tiles().places}
    assert set(spots) == set(DEPARTMENTS) and len(set(spots.values())) == 33
    assert spots["CO-44"][1] < spots["CO-11"][1] < spots["CO-91"][1]
    assert spots["CO-27"][0] < spots["CO-11"][0] < spots["CO-99"][0]


def test_map_writes_each_figure_and_tells_missing_from_zero(observatory):
    _, charts = drawn(observatory, "dengue")
    dengue = observatory.for_disease("dengue")
    change = np.expm1(7 * read_view(dengue, "growth_rates").groupby("region")["q50"].last())
    week = read_view(dengue, "nowcasts", region="CO-73")["q50"].iloc[-1]
    written = labels(charts["map-growth"])
    assert (written["Bogotá"], written["Tolima"]) == (
        f"▲ +{change['CO-11']:.0%}",
        f"▼ −{-change['CO-73']:.0%}",
    )
    assert written["Antioquia"] == written["Meta"] == "–"
    people = read_view(dengue, "run_regions", region="CO-73")["population"].item()
    incidence = labels(charts["map-incidence"])
    assert incidence["Tolima"] == f"{1e5 * week / people:.1f}" and incidence["Antioquia"] != incidence["Meta"]
    assert labels(charts["map-zone"])["Bogotá"] == "Epidemic"
    assert "http" not in json.dumps([chart.spec for chart in charts.values()])


def test_only_an_uncertain_place_is_hatched(observatory):
    def hatched(chart):
        shapes = [row.get("geometry", {}) for each in chart.spec["layer"] for row in each["data"]["values"]]
        return any(shape.get("type") == "MultiLineString" for shape in shapes)

    assert not hatched(drawn(observatory, "dengue")[1]["map-growth"])
    # With no nowcast, its last week may still grow.
    assert hatched(drawn(observatory, "ira-grave")[1]["map-incidence"])


def test_users_map_of_the_regions_parts_comes_first_and_names_its_strays(observatory, tmp_path):
    path = geojson(tmp_path, [{"LocNombre": name} for name in ("SUBA", "SANTA FE", "<b>Luna")])
    blocks, charts = drawn(observatory, "hepatitis-a", [str(path), str(tmp_path / "absent.json")])
    written = labels(charts["map-growth"])
    assert written.pop("Suba").startswith("▲ +") and written == {"Santa Fe": "–", "<b>Luna": "–"}
    assert "(1): <b>Luna." in str(blocks) and "absent.json" in str(blocks[1].lines)


@pytest.mark.parametrize(
    ("properties", "expected"),
    [
        # The numbers of nine localities are also departments' codes.
        (
            [{"n": f"{n:02}", "x": name.upper()} for n, name in enumerate(LOCALITIES.values(), 1)],
            list(LOCALITIES),
        ),
        (
            [{"DPTO": "73", "MPIO": code} for code in ("73001", 73268.0, 5001)],
            ["CO-73001", "CO-73268", "CO-05001"],
        ),
        ([{"DPTO": 5}, {"DPTO": "11"}], ["CO-05", "CO-11"]),
        ([{"n": name} for name in ("Armenia", "CALARCA", "Córdoba")], ["CO-63001", "CO-63130", "CO-63212"]),
        ([{"DPTO": "73", "n": name} for name in ("Uno", "Dos", "Tres")], [None] * 3),
        ([{"OBJECTID": n} for n in range(1, 21)], [None] * 20),
        ([{"n": "north zone"}, None], ["North Zone", None]),
    ],
)
def test_shapes_are_matched_by_code_or_name(tmp_path, properties, expected):
    stored = {"CO-63001": "Armenia", "CO-05059": "Armenia", "CO-63130": "Calarcá", "CO-63212": "Córdoba"}
    atlas = atlas_of(geojson(tmp_path, properties), stored | {"North Zone": "North Zone"})
    assert [place.region for place in atlas.places] == expected


@pytest.mark.parametrize(("outer", "hole", "metres"), [(1, 1, 1), (-1, 1, 1), (1, -1, 1), (-1, -1, 1e5)])
def test_either_winding_gives_an_outline_with_its_hole(tmp_path, outer, hole, metres):
    rings = [
        np.multiply(ring, metres).tolist() for ring in (square(0, 0, 4)[::outer], square(1, 1, 2)[::hole])
    ]
    (place,) = atlas_of(geojson(tmp_path, [{}], lambda _: rings), {}).places
    whole, gap = (
        shapely.Polygon(ring).area * (1 if shapely.LinearRing(ring).is_ccw else -1)
        for ring in shapes.rings(place.shape)
    )
    assert gap == pytest.approx(-whole / 4, rel=0.01) and whole > 0
    x, y, _ = shapes.widest_spot(place.shape)
    assert max(abs(x - 350), abs(y - 350)) > 175


def test_hatching_covers_a_shape_and_no_more():
    ring = np.array([[0, 0], [100, 0], [100, 40], [40, 40], [40, 100], [0, 100], [0, 0]])
    lines = np.array(shapes.hatching(shapely.Polygon(ring), 2))
    assert 2 * np.linalg.norm(lines[:, 1] - lines[:, 0], axis=1).sum() == pytest.approx(
        shapely.Polygon(ring).area, rel=0.02
    )


@pytest.mark.parametrize(
    ("content", "complaint"),
    [
        ("PK\x03\x04", "is not JSON"),
        ('{"type": "Topology"}', "not a GeoJSON FeatureCollection"),
        ('{"type": "Feature", "geometry": {"type": "Point", "coordinates": [1, 2]}}', "has no polygons"),
        ('{"type": "Feature", "geometry": {"type": "Polygon", "coordinates": [[["a"]]]}}', "feature 1"),
    ],
)
def test_dashboard_refuses_a_map_that_it_cannot_draw(cli, sqlite, tmp_path, monkeypatch, content, complaint):
    (path := tmp_path / "map.json").write_text(content)
    with pytest.raises(InputError, match=complaint):
        atlas_of(path, {})
    monkeypatch.setenv("RTWATCH_PAGE__MAPS", str(path))
    done = cli("dashboard", "--db", sqlite.path)
    assert done.returncode == 2 and "map.json" in done.stderr


@pytest.mark.parametrize(
    ("values", "limits"), [(range(101), [20, 40, 60, 80]), ([0] * 30 + [3], [3]), ([2, 2], []), ([], [])]
)
def test_classes_of_incidence_are_distinct(values, limits):
    assert class_limits(np.array(values, dtype=float), 5) == limits


def test_every_departments_municipalities_are_drawn_from_their_centres_without_overlap():
    for department in DEPARTMENTS.keys() - {"CO-11"}:
        cells = [place.shape for place in municipalities_of(department, "").places]
        assert shapely.union_all(cells).area == pytest.approx(sum(cell.area for cell in cells), rel=0.01)
    tolima = {place.name: place.shape.centroid for place in municipalities_of("CO-73", "").places}
    assert len(tolima) == 47 and tolima["Honda"].y < tolima["Ibagué"].y < tolima["Planadas"].y
