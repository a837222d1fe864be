"""Where each format keeps the fields of a `location`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

from schemas.trackers import KMH_MPS, KNOT_MPS

KEY = "the record key"
"""In place of a path."""
ANY_TIME = "*"
"""As a path's last step: whichever of the usual keys for a time that object has."""


@dataclass(frozen=True)
class Format:
    paths: Mapping[str, Sequence[str]]
    """For each field of a `location`, the places to look in, best first."""
    speed_units: Mapping[str, float] = field(default_factory=dict)
    """Metres a second for one unit, by path, where that is not 1."""
    missing_id: str | None = None
    """What an error calls the worker's id if it is in none of its places."""
    objects: Sequence[str] = ()
    """Paths that must hold JSON objects."""
    point: str | None = None
    """The path of a GeoJSON Point, in place of paths for `lat` and `lon`."""
    at_rest: tuple[str, object] | None = None
    """A path, and the value there that stands for a speed of 0 if none is given."""

    @cached_property
    def lookups(self) -> list[tuple[str, ...]]:
        """Each field and path, with the path of the object that it lies in and its key there."""
        return [
            (name, path, *path.rpartition(".")[::2])
            for name, paths in self.paths.items()
            for path in paths
        ]

    @cached_property
    def names(self) -> dict[str, str]:
        """What an error calls each field that is in none of its places."""
        names = {name: paths[0].replace(ANY_TIME, "time") for name, paths in self.paths.items()}
        if self.missing_id:
            names["worker_id"] = self.missing_id
        if self.point:
            names["lat"] = f"{self.point}.coordinates[1], the latitude,"
            names["lon"] = f"{self.point}.coordinates[0], the longitude,"
        return names


def _properties(at: str) -> dict[str, list[str]]:
    """The usual names in a GeoJSON Feature, Overland's and the OwnTracks Recorder's among them."""
    names = {
        "time": [ANY_TIME],
        "speed_mps": ["speed_mps", "speed", "vel"],
        "heading": ["heading", "course", "bearing", "cog"],
        "accuracy_m": ["accuracy_m", "horizontal_accuracy", "accuracy", "acc"],
        "device_time": ["device_time"],
        "valid": ["valid"],
    }
    return {name: [f"{at}.{key}" for key in keys] for name, keys in names.items()}


PLAIN = Format(
    {"time": [ANY_TIME]}
    | {name: [name] for name in ("type", "worker_id", "lat", "lon", "device_time", "valid")}
    | {name: [name] for name in ("speed_mps", "heading", "accuracy_m")}
)

TRACCAR = Format(
    {
        # The record key is Traccar's own row number for the device, so it is of no use here.
        "worker_id": ["device.uniqueId"],
        "lat": ["position.latitude"],
        "lon": ["position.longitude"],
        "time": ["position.fixTime", f"position.{ANY_TIME}"],
        "speed_mps": ["position.speed"],
        "heading": ["position.course"],
        "accuracy_m": ["position.accuracy"],
        "device_time": ["position.deviceTime"],
        "valid": ["position.valid"],
    },
    speed_units={"position.speed": KNOT_MPS},
    objects=["position", "device"],
)

OWNTRACKS = Format(
    {
        # `tid` is two initials, which many devices share, so it never names the worker.
        "worker_id": ["worker_id", KEY, "topic"],
        "lat": ["lat"],
        "lon": ["lon"],
        "time": ["tst", ANY_TIME],
        "speed_mps": ["vel"],
        "heading": ["cog"],
        "accuracy_m": ["acc"],
        "device_time": ["created_at"],
    },
    speed_units={"vel": KMH_MPS},
    missing_id="the record key or topic",
)

OWNTRACKS_IN_ARRAY = Format(
    # One key cannot name several workers.
    {**OWNTRACKS.paths, "worker_id": ["worker_id", "topic", KEY]},
    speed_units=OWNTRACKS.speed_units,
    missing_id=OWNTRACKS.missing_id,
)

GEOJSON = Format(
    _properties("properties")
    | {"worker_id": ["properties.worker_id", "id", "properties.id", KEY, "properties.device_id"]},
    speed_units={"properties.vel": KMH_MPS},
    missing_id="properties.worker_id or id",
    point="geometry",
)

OVERLAND = Format(
    _properties("properties")
    | {"worker_id": ["properties.worker_id", "properties.device_id", "id", KEY]},
    missing_id="properties.device_id",
    point="geometry",
    at_rest=("properties.motion", ["stationary"]),
)

OSMAND_JSON = Format(
    {
        "worker_id": ["device_id", "deviceid", "id", KEY],
        "lat": ["location.coords.latitude"],
        "lon": ["location.coords.longitude"],
        "time": [f"location.{ANY_TIME}"],
        "speed_mps": ["location.coords.speed"],
        "heading": ["location.coords.heading"],
        "accuracy_m": ["location.coords.accuracy"],
    },
    objects=["location.coords"],
    at_rest=("location.is_moving", False),
)

OSMAND_PARAMETERS = Format(
    # As `plain_key` spells them. The three-letter names are those of GPSLogger's placeholders.
    {
        "worker_id": ["id", "deviceid", "workerid"],
        "lat": ["lat", "latitude"],
        "lon": ["lon", "longitude", "lng"],
        "time": [ANY_TIME],
        "speed_mps": ["speedmps", "speed", "spd"],
        "heading": ["bearing", "heading", "course", "dir"],
        "accuracy_m": ["accuracy", "accuracym", "acc"],
        "valid": ["valid"],
    },
    speed_units={"speed": KNOT_MPS},
)

# An event's own `time` is when Tile38 took the command, so the device's comes first.
_TILE38 = {
    name: [*paths, *_properties("object.properties")[name]]
    for name, paths in _properties("fields").items()
} | {"worker_id": ["id"]}
_TILE38["time"].append("time")
_TILE38_UNITS = {"fields.vel": KMH_MPS, "object.properties.vel": KMH_MPS}

TILE38_POINT = Format(_TILE38, _TILE38_UNITS, point="object")
TILE38_FEATURE = Format(_TILE38, _TILE38_UNITS, point="object.geometry")
TILE38_LAT_LON = Format(_TILE38 | {"lat": ["point.lat"], "lon": ["point.lon"]}, _TILE38_UNITS)
