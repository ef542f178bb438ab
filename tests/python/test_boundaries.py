"""Shapes find their places, and far islands go in insets."""

import json
from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from cohorte.base.errors import InputError
from cohorte.publish.site.boundaries import drawn, map_data


def square(west, south, side=1.0):
    return [np.array([[0, 0], [1, 0], [1, 1], [0, 1], [0, 0]]) * side + [west, south]]


def mainland(west=0, south=0):
    return {f"{x}{y}": [square(west + x, south + y)] for x in range(6) for y in range(5)}


def width(box):
    return box[2] - box[0]


def is_inside(box, frame):
    return all(np.array(box[:2]) >= frame[:2]) and all(np.array(box[2:]) <= frame[2:])


def overlap(one, other):
    return all(np.minimum(one[2:], other[2:]) > np.maximum(one[:2], other[:2]))


def test_a_near_island_stays_where_it_is():
    layer = drawn(mainland() | {"near": [square(7, 2, 0.5)]})
    side = width(layer["shapes"]["00"][1])
    assert layer["frames"] == [] and layer["shapes"]["near"][1][0] == pytest.approx(7 * side, rel=0.01)


@given(st.lists(st.integers(0, 7), min_size=1, max_size=4, unique=True), st.floats(20, 60), st.floats(0.2, 8))
def test_far_islands_get_frames_that_cover_nothing_and_leave_the_mainland_large(directions, distance, side):
    angles = np.array(directions) * np.pi / 4
    islands = {f"i{at}": [square(distance * np.cos(at), distance * np.sin(at), side)] for at in angles}
    layer = drawn(mainland() | islands)
    boxes = {code: box for code, (_, box) in layer["shapes"].items()}
    assert len(layer["frames"]) == len(islands)
    for code in islands:
        assert sum(is_inside(boxes[code], frame) for frame in layer["frames"]) == 1
    for frame in layer["frames"]:
        assert not any(overlap(frame, boxes[code]) for code in mainland())
    assert not any(overlap(*pair) for pair in combinations(layer["frames"], 2))
    assert 6 * width(boxes["00"]) > 0.5 * np.max(list(boxes.values()))


def test_large_land_across_a_short_gap_is_no_stepping_stone():
    """As Alaska would be, for Hawaii."""
    layer = drawn(mainland() | {"large": [square(-5, 6, 4)], "small": [square(-5, -1, 0.3)]})
    assert len(layer["frames"]) == 2


def test_a_far_part_of_one_area_goes_in_an_inset_too():
    shapes = mainland()
    shapes["00"].append(square(-40, 0, 0.3))
    assert len(drawn(shapes)["frames"]) == 1


def test_a_country_across_the_date_line_is_whole():
    shapes = {
        code: [square((west + 180) % 360 - 180, 0)]
        for code, west in zip("abcd", range(178, 182), strict=True)
    }
    layer = drawn(shapes)
    assert layer["frames"] == []
    assert [box[0] for _, box in layer["shapes"].values()] == pytest.approx([0, 375, 750, 1125], abs=1)


def test_the_canaries_are_an_inset_and_the_balearics_are_not(data):
    places = [{"area": f"{code:02}", "name": f"P{code}", "level": "province"} for code in range(1, 53)]
    [layer] = map_data(places, [data / "boundaries/spain_provinces.topojson"])["layers"]
    [frame] = layer["frames"]
    assert {code for code, (_, box) in layer["shapes"].items() if is_inside(box, frame)} == {"35", "38"}


def matched(tmp_path, places, properties):
    """The position in the file of each place's shape."""
    features = [
        {"properties": own, "geometry": {"type": "Polygon", "coordinates": [square(at, 0)[0].tolist()]}}
        for at, own in enumerate(properties)
    ]
    (tmp_path / "map.json").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    listed = [{"area": code, "name": name, "level": "town"} for code, name in places.items()]
    [layer] = map_data(listed, [tmp_path / "map.json"])["layers"]
    return {code: round(box[0] / width(box)) for code, (_, box) in layer["shapes"].items()}


def test_a_serial_number_does_not_pass_for_a_code(tmp_path):
    properties = [{"fid": at, "name": name} for at, name in enumerate(("Cee", "Ares", "Boiro"), 1)]
    found = matched(tmp_path, {"01": "Ares", "02": "Boiro", "03": "Cee"}, properties)
    assert found == {"03": 0, "01": 1, "02": 2}


def test_namesakes_are_told_apart_by_their_codes(tmp_path):
    places = {"11": "Nes", "22": "Nes", "33": "Os", "44": "Ål"}
    properties = [{"code": code, "name": places[code]} for code in ("22", "11", "33")] + [
        {"code": 9, "name": "AL"}
    ]
    assert matched(tmp_path, places, properties) == {"22": 0, "11": 1, "33": 2, "44": 3}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("[1, 2]", "not GeoJSON"),
        (json.dumps({"type": "FeatureCollection", "features": []}), "no feature has the code"),
    ],
)
def test_bad_boundaries(tmp_path, content, message):
    (tmp_path / "map.json").write_text(content)
    with pytest.raises(InputError, match=message):
        map_data([{"area": "X", "name": "X", "level": "town"}], [tmp_path / "map.json"])
