import bz2
import gzip
import os
import random
import re
import struct
import zlib
from pathlib import Path

import numpy as np
import osmium
import pytest

from dispatcher.roads.building import extract
from dispatcher.roads.files.formats import MAX_EXTRACT_BYTES
from dispatcher.roads.files.road_file import write_road_file
from dispatcher.roads.graph import UnusableMap
from dispatcher.roads.opening import build_road_file, generate_town, open_roads
from dispatcher.roads.roads import Roads
from tests.roads.drawn import Drawing, about, village

FORMAT_1 = Path(__file__).parent / "format-1.roads"
XML = village().xml().encode()


@pytest.fixture(params=["zlib", "none"])
def pbf(request, tmp_path):
    file = osmium.io.File(tmp_path / "village.pbf", f"pbf,pbf_compression={request.param}")
    with osmium.SimpleWriter(file) as writer:
        for each in osmium.FileProcessor(osmium.io.FileBuffer(XML, "osm")):
            writer.add(each)
    return (tmp_path / "village.pbf").read_bytes()


def opened(folder, content, name="map", **options):
    (folder / name).write_bytes(content)
    return open_roads(folder / name, **options)


def answers(roads):
    places = np.array([village().at(letter, 5, 20) for letter in "abcdefghijkl"])
    times = [roads.toward(*goal).times(*places.T)[0].tolist() for goal in places]
    return times, roads.find("rua"), len(roads.streets(roads.bounds))


def test_a_file_of_format_1_still_gives_its_times():
    drawn = village()
    drawn.roads = open_roads(FORMAT_1)
    assert drawn.seconds("a", "l") == about(40 + 30 + 10)
    assert drawn.seconds(drawn.at("f", east_m=100), drawn.at("f", east_m=-100)) == about(60)
    assert [street.name for street in drawn.roads.find("joao")] == ["Rua de São João"]


def test_a_road_file_is_mapped_and_holds_the_whole_map(tmp_path):
    town = generate_town(48, 11, 1500, profile="bicycle")
    write_road_file(town.map, tmp_path / "town")
    read = open_roads(tmp_path / "town")
    assert all(map(np.array_equal, read.map.graph, town.map.graph))
    assert not read.map.graph.points.flags.owndata
    assert (read.water, read.credit, read.map.profile) == (town.water, None, "bicycle")
    assert read.find("quay") == town.find("quay") != []


def test_a_map_in_use_is_not_disturbed_by_building_over_its_file(tmp_path):
    roads = opened(tmp_path, FORMAT_1.read_bytes())
    before = answers(roads)
    build_road_file(Drawing("a b", {"ab": {}}).write(tmp_path / "small.osm"), tmp_path / "map")
    assert answers(roads) == before != answers(open_roads(tmp_path / "map"))


def test_every_spelling_of_an_extract_gives_the_same_map(tmp_path, pbf):
    nodes, ways, relations = village().elements()
    spellings = [
        pbf,
        gzip.compress(XML),
        bz2.compress(XML),
        XML.decode().encode("utf-16"),
        XML.decode().encode("utf-8-sig"),
        XML.decode().replace('"1.0"', '"1.0" encoding="ISO-8859-1"').encode("latin-1"),
        village().xml([relations, ways, nodes[::-1]]).encode(),
        re.sub(rb' (id|ref)="', rb' \1="-', XML),
    ]
    expected = answers(opened(tmp_path, XML))
    for content in spellings:
        assert answers(opened(tmp_path, content, "MAP.download")) == expected


def test_a_way_whose_nodes_were_cut_off_keeps_the_parts_that_are_there(tmp_path):
    drawn = Drawing("a b   c d\n\n  e   f", {"abXcd": {}, "befc": {}, "dYZ": {}}).open(tmp_path)
    assert drawn.seconds("a", "d") == about(120)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"worker_id,lat,lon\n", "is not a map"),
        (b"<html><body>404</body></html>", "is not a map"),
        (b'<osmChange version="0.6"></osmChange>', "is not a map"),
        (b"PK\x03\x04" + bytes(100), "is not a map"),
        (b'<osm version="0.6"/>', "no connected roads"),
        (Drawing("a b", {"ab": {"oneway": "yes"}}).xml().encode(), "no connected roads"),
        (Drawing("a", {"XY": {}, "a": {}}).xml().encode(), "no connected roads"),
        (XML[:-20], "cut short"),
        (XML.replace(b"<way", b"<<way"), "is damaged"),
        (XML.replace(b'lat="40', b'lat="x'), "is damaged"),
        (gzip.compress(XML, mtime=0)[:-30], "is damaged"),
        (gzip.compress(b"a,b\n1,2\n", mtime=0), "is damaged"),
        (FORMAT_1.read_bytes()[:5], "cut short"),
        (FORMAT_1.read_bytes()[:-1], "cut short"),
        (FORMAT_1.read_bytes() + b"\n", "is damaged"),
        (FORMAT_1.read_bytes().replace(b"\n\x01\0\0\0", b"\n\x02\0\0\0", 1), "has road format 2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_an_unusable_file_is_refused_by_name_with_its_cause(tmp_path, content, cause):
    with pytest.raises(UnusableMap, match=f"{tmp_path / 'map'} .*{cause}.*; "):
        opened(tmp_path, content)


def test_what_is_no_file_is_refused_without_being_opened(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, cause in (("pipe", "not a file"), (".", "not a file"), ("none", "does not exist")):
        with pytest.raises(UnusableMap, match=cause):
            open_roads(tmp_path / name)


def test_a_cut_or_oversized_extract_is_refused_before_it_is_read(tmp_path, pbf):
    steps = []
    with pytest.raises(UnusableMap, match="cut short"):
        opened(tmp_path, pbf[:-1], progress=steps.append)
    os.truncate(tmp_path / "map", MAX_EXTRACT_BYTES + 1)
    with pytest.raises(UnusableMap, match="an extract may have 500 MB"):
        open_roads(tmp_path / "map", progress=steps.append)
    assert steps == []


@pytest.mark.parametrize("pbf", ["none"], indirect=True)
def test_a_nul_in_a_tag_is_refused_rather_than_left_to_crash_osmium(tmp_path, pbf):
    with pytest.raises(UnusableMap, match="damaged"):
        opened(tmp_path, pbf.replace(b"Nova", b"No\0a"))


def test_too_many_road_points_are_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(extract, "MAX_POINTS", 10)
    with pytest.raises(UnusableMap, match="more than 10 road points"):
        opened(tmp_path, gzip.compress(XML))


def test_a_road_file_is_refused_for_another_profile():
    with pytest.raises(UnusableMap, match="built for the car profile, not foot"):
        open_roads(FORMAT_1, "foot")


def mutations(content, count, seed):
    rng = random.Random(seed)
    for _ in range(count):
        at, size = rng.randrange(len(content)), rng.choice([1, 1, 4, 40])
        put = rng.choice([rng.randbytes(size), bytes(size), b"9" * size, b""])
        changed = content[:at] + put + (content[at + size :] if rng.random() < 0.9 else b"")
        if changed != content:
            yield changed


def test_any_change_to_a_road_file_is_noticed(tmp_path):
    for number, content in enumerate(mutations(FORMAT_1.read_bytes(), 400, seed=1)):
        with pytest.raises(UnusableMap):
            opened(tmp_path, content, str(number))


def test_a_checksum_does_not_vouch_for_an_index_out_of_range(tmp_path):
    content = bytearray(FORMAT_1.read_bytes())
    content[content.index(open_roads(FORMAT_1).map.graph.links.tobytes()) + 2] = 1
    struct.pack_into("<I", content, 20, zlib.crc32(content[28:]))
    with pytest.raises(UnusableMap, match="is damaged"):
        opened(tmp_path, content)


def test_a_changed_extract_is_refused_or_gives_a_sound_map(tmp_path, pbf):
    outcomes = set()
    for content in [*mutations(XML, 80, seed=len(pbf)), *mutations(pbf, 150, seed=3)]:
        (tmp_path / "map").write_bytes(content)
        try:
            built = Roads(build_road_file(tmp_path / "map", tmp_path / "built"))
        except UnusableMap:
            outcomes.add("refused")
        else:
            outcomes.add("built")
            assert np.isfinite(answers(built)[0]).all()
            assert answers(open_roads(tmp_path / "built")) == answers(built)
    assert outcomes == {"refused", "built"}


def test_an_extract_is_built_once_for_each_content_and_profile(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))

    def builds(content, profile="car"):
        steps = []
        assert opened(tmp_path, content, profile=profile, progress=steps.append).find("rua")
        return bool(steps)

    edited = XML.replace(b"Nova", b"Boa")
    assert [builds(XML), builds(XML), builds(XML, "foot"), builds(XML)] == [
        True,
        False,
        True,
        False,
    ]
    assert [builds(edited), builds(edited)] == [True, False]
    cached = list((tmp_path / "cache" / "dispatcher" / "roads").iterdir())
    assert len(cached) == 2
    for each in cached:
        each.write_bytes(b"spoilt")
    assert [builds(edited), builds(edited)] == [True, False]


def test_a_cache_that_cannot_be_written_costs_only_time(tmp_path, monkeypatch, caplog):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "map"))
    assert opened(tmp_path, XML).find("rua")
    assert "built again at each start" in caplog.text
