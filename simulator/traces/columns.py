"""Which column of a trace holds what: the usual names, and `--columns`."""

from dataclasses import dataclass, field

from schemas.files.numbers import read_degrees
from schemas.files.tables import column_key, match_columns, quote
from schemas.refusal import UnusableInput
from schemas.trackers import KMH_MPS, KNOT_MPS

SPEED_UNITS = {
    "speed_mps": 1.0,
    "speed_kmh": KMH_MPS,
    "speed_knots": KNOT_MPS,
    "speed_mph": 0.44704,
}

# Earlier names win, so `vehicle_id` beats a bare `id`, which is often the row's number.
_USUAL_NAMES = {
    "worker_id": "workerid vehicleid deviceid unitid assetid trackerid busid taxiid truckid carid "
    "driverid courierid shipid vesselid mmsi imei icao24 uniqueid worker vehicle device unit asset "
    "vehicleref vehiclenumber vehicleno vehiclename devicename licenseplate plate registration "
    "callsign individuallocalidentifier userid driver trackid trajectoryid trajid id name tripid",
    "time": "fixtime gpstime timestamp datetime time timestamputc datetimeutc timeutc utctime "
    "basedatetime recordedat recordedattime positiontime devicetime unixtime epoch tst ts utc t "
    "localtime createdat",
    "date": "date dateutc utcdate gpsdate localdate",
    "lat": "lat latitude latdeg latitudedeg gpslat gpslatitude y",
    "lon": "lon longitude lng long londeg longitudedeg gpslon gpslng gpslongitude x",
    "speed_mps": "speedmps speedms speed velocity",
    "speed_kmh": "speedkmh speedkph speedkmph kmh",
    "speed_knots": "speedknots speedkn speedkt speedkts knots sog",
    "speed_mph": "speedmph mph",
    "heading": "heading bearing course cog headingdeg azimuth",
    "valid": "valid fixvalid gpsvalid",
}
_NAMES = {name: choices.split() for name, choices in _USUAL_NAMES.items()}
# For names such as `ais_pos_timestamp` and `position.latitude`, where only one column fits.
_ENDINGS = {
    "worker_id": ("vehicleid", "deviceid"),
    "time": ("timestamp", "datetime", "time", "timestampms"),
    "date": ("date",),
    "lat": ("latitude", "lat"),
    "lon": ("longitude", "lon", "lng", "long"),
}
_PASS_OVER = ("", "-", "_", "skip")


@dataclass(frozen=True)
class Layout:
    """What `--columns` says: fields by column name, and by position from 0."""

    named: dict[str, str] = field(default_factory=dict)
    placed: dict[str, int] = field(default_factory=dict)

    @classmethod
    def parse(cls, text: str | None) -> "Layout":
        """Read `lat=North,lon=4`, or the fields in the file's order: `worker_id,-,lat,lon`."""
        layout = cls()
        for position, item in enumerate(text.split(",") if text else []):
            name, equals, column = (part.strip() for part in item.partition("="))
            if not equals and name in _PASS_OVER:
                continue
            known = next(iter(match_columns([name], _NAMES)), None)
            if known is None or layout.gives(known):
                raise UnusableInput(
                    f"--columns has {quote(name)}, where it takes each of these at most once: "
                    f"{', '.join(_NAMES)}; write - for a column to pass over"
                )
            if not equals:
                layout.placed[known] = position
            elif column.isascii() and column.isdigit() and len(column) < 6:
                if not int(column):
                    raise UnusableInput("--columns counts columns from 1")
                layout.placed[known] = int(column) - 1
            else:
                layout.named[known] = column
        return layout

    @property
    def needs_header(self) -> bool:
        return bool(self.named) or not {"lat", "lon"} <= self.placed.keys()

    @property
    def needed(self) -> list[str]:
        return list(dict.fromkeys(["lat", "lon", *self.named, *self.placed]))

    def gives(self, name: str) -> bool:
        return name in self.named or name in self.placed

    def recognise(self, cells: list[str]) -> dict[str, int]:
        """The fields that a line places: as a header or, if none is needed, as a row."""
        given = {name: at for name, at in self.placed.items() if at < len(cells)}
        if not self.needs_header:
            return {name: at for name, at in given.items() if _fits(name, cells[at])}
        given |= match_columns(cells, {name: [column_key(c)] for name, c in self.named.items()})
        free = ["" if at in given.values() else cell for at, cell in enumerate(cells)]
        usual = match_columns(free, _NAMES)
        keys = [column_key(cell) for cell in free]
        for name, endings in _ENDINGS.items():
            if name in usual and keys[usual[name]] not in ("id", "name", "x", "y"):
                continue
            for ending in endings:
                fitting = [at for at, key in enumerate(keys) if key.endswith(ending)]
                if len(fitting) == 1:
                    usual[name] = fitting[0]
                    break
        return {name: at for name, at in usual.items() if not self.gives(name)} | given


def is_usual(name: str, cell: str) -> bool:
    """Whether a column has one of a field's usual names, rather than one that ends like it."""
    return name in match_columns([cell], _NAMES)


def _fits(name: str, cell: str) -> bool:
    try:
        if name in ("lat", "lon"):
            read_degrees(cell, "NS" if name == "lat" else "EW")
    except ValueError:
        return False
    return True
