"""Traces in GPX 1.0 and 1.1.

gpxpy reads the points, but it is handed them one at a time by a guarded, streaming XML parser.
Given the whole document it would expand entities, hold it all in memory, and give up on the
file at the first bad point.
"""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import tzinfo
from xml.etree.ElementTree import Element, ParseError, SubElement

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import DefusedXMLParser
from gpxpy.gpx import GPXException, GPXTrackPoint
from gpxpy.gpxfield import gpx_fields_from_xml

from schemas.files.source import MIB, peek
from schemas.refusal import UnusableInput
from simulator.traces.recording import NotATrace, Recording

_MAX_DEPTH = 64
_POINTS = ("trkpt", "rtept", "wpt")
_DETAILS = ("time", "speed", "course", "fix")

_Point = tuple[str, float, float, float, float, float]  # place, time, lat, lon, speed, heading


@dataclass
class _Points:
    """The parser's target. It keeps the points of each track, of the routes and the waypoints."""

    zone: tzinfo
    into: Recording
    tracks: list[list[_Point]] = field(default_factory=lambda: [[]])
    others: dict[str, list[_Point]] = field(default_factory=lambda: {"rtept": [], "wpt": []})
    tags: int = 0
    _count: int = 0
    _depth: int = 0
    _point: Element | None = None
    _detail: Element | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition("}")[2]
        self.tags += 1
        self._depth += 1
        if self._depth > _MAX_DEPTH:
            raise UnusableInput(f"{self.into.file} is nested past the limit of {_MAX_DEPTH} levels")
        if self._depth == 1 and tag != "gpx":
            raise NotATrace(f"{self.into.file} is XML but not GPX: it starts with {tag[:40]!r}")
        if tag == "trk" and self.tracks[-1]:
            self.tracks.append([])
        elif tag in _POINTS:
            self._point = Element(tag, attributes)
        elif tag in _DETAILS and self._point is not None and self._point.find(tag) is None:
            self._detail = SubElement(self._point, tag)

    def data(self, text: str) -> None:
        if self._detail is not None:
            self._detail.text = ((self._detail.text or "") + text).strip(" \t\r\n")[:64] or None

    def end(self, tag: str) -> None:
        self._depth -= 1
        self._detail = None
        if self._point is not None and tag.rpartition("}")[2] == self._point.tag:
            self._take(self._point)
            self._point = None

    def _take(self, element: Element) -> None:
        self._count += 1
        place = f"point {self._count}"
        if element.findtext("fix") == "none":
            self.into.skip("marked invalid by the device", place)
            return
        point = _parse(element)
        if point is None:  # the position and time may be good even so
            element[:] = element.findall("time")
            point = _parse(element)
        if point is None:
            self.into.skip("position missing or not a number", place)
            return
        moment = point.time
        time = moment.replace(tzinfo=moment.tzinfo or self.zone) if moment else None
        try:
            seconds = time.timestamp() if time else math.nan
        except (ValueError, OverflowError):
            seconds = math.nan
        speed, heading = (math.nan if v is None else v for v in (point.speed, point.course))
        points = self.others.get(element.tag, self.tracks[-1])
        points.append((place, seconds, point.latitude, point.longitude, speed, heading))


def read_gpx(pieces: Iterator[bytes], worker_id: str, zone: tzinfo, into: Recording) -> None:
    """Read a file's tracks as one vehicle; failing those its routes, or else its waypoints."""
    points = _Points(zone, into)
    _feed(pieces, points)
    tracks = [track for track in points.tracks if track]
    for tag, kind in (("rtept", "route points"), ("wpt", "waypoints")):
        if points.others[tag] and tracks:
            reason = f"{kind} beside a recorded path"
            into.skip(reason, points.others[tag][0][0], count=len(points.others[tag]))
        elif points.others[tag]:
            into.note(f"there is no track, so the {kind} are followed")
            tracks = [points.others[tag]]
    at_once = _overlap(tracks)
    if at_once:
        into.note("tracks overlap in time, so each is a vehicle of its own")
    for number, track in enumerate(tracks, 1):
        for place, *fix in track:
            into.add(place, f"{worker_id}#{number}" if at_once else worker_id, *fix)


def _feed(pieces: Iterator[bytes], points: _Points) -> None:
    name = points.into.file
    parser = DefusedXMLParser(target=points, encoding="utf-8", forbid_dtd=True)
    since_tag = 0
    try:
        for piece in peek(pieces, 4096)[1]:
            tags = points.tags
            # A bad byte can only be in a name or remark, and those are not read.
            piece = piece.decode(errors="ignore").encode()
            parser.feed(piece if tags or since_tag else piece.lstrip())
            since_tag = since_tag + len(piece) if points.tags == tags else 0
            if since_tag > MIB:
                raise UnusableInput(f"{name} has a tag or text longer than the limit of 1 MiB")
        parser.close()
    except DefusedXmlException:
        raise UnusableInput(
            f"{name} has a DOCTYPE, whose entities could expand without limit; GPX needs none, "
            "so remove it"
        ) from None
    except ParseError as error:
        if not points.tags:
            raise NotATrace(f"{name} is not well-formed XML: {error}") from None
        # A logger that loses power leaves its file unfinished.
        points.into.skip("the rest of a file whose XML breaks off", error.position[0], str(error))


def _parse(element: Element) -> GPXTrackPoint | None:
    try:
        # As version 1.0, which has speed and course.
        point: GPXTrackPoint = gpx_fields_from_xml(GPXTrackPoint, element, "1.0")  # type: ignore[arg-type]
    except (GPXException, ValueError):
        return None
    return point


def _overlap(tracks: list[list[_Point]]) -> bool:
    times = ([point[1] for point in track if point[1] >= 0] for track in tracks)
    spans = sorted((min(known), max(known)) for known in times if known)
    return any(later[0] < earlier[1] for earlier, later in itertools.pairwise(spans))
