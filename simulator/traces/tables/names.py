"""What traces call their columns and their bad fixes, and what well-known exports leave unsaid."""

from dataclasses import dataclass

from schemas.files.tables.clocks import ZONE_COLUMNS
from schemas.files.units import LATITUDE, LONGITUDE, SPEED

# Earlier names win, so `vehicle_id` beats a bare `id`, which is often the row's number.
_USUAL_NAMES = {
    "worker_id": "workerid vehicleid deviceid unitid assetid trackerid busid taxiid truckid carid "
    "driverid courierid shipid vesselid mmsi imei icao24 uniqueid worker vehicle device unit asset "
    "vehicleref vehiclenumber vehicleno vehiclename devicename licenseplate plate registration "
    "callsign individuallocalidentifier userid driver trackid trajectoryid trajid id name tripid "
    "assetname unitname unitnumber unitno vin serialnumber licenceplate numberplate regno fleetno "
    "fleetnumber technicianid technician employeeid drivername tracker van truck",
    "time": "fixtime gpstime timestamp datetime time timestamputc datetimeutc timeutc utctime "
    "basedatetime recordedat recordedattime positiontime devicetime unixtime epoch tst ts utc t "
    "localtime createdat",
    "date": "date dateutc utcdate gpsdate localdate",
    "time_zone": ZONE_COLUMNS,
    "half_day": "ampm meridiem",
    "lat": "lat latitude latdeg latitudedeg gpslat gpslatitude y",
    "lon": "lon longitude lng long londeg longitudedeg gpslon gpslng gpslongitude x",
    "north_south": "ns nors nsindicator northsouth latns latitudens lathem lathemisphere "
    "latitudehemisphere latdir latdirection latitudedirection latref latituderef gpslatituderef",
    "east_west": "ew eorw ewindicator eastwest lonew longitudeew lonhem lonhemisphere "
    "longitudehemisphere londir longdir londirection longitudedirection lonref longituderef "
    "gpslongituderef",
    "speed": "speed velocity sog speedoverground groundspeed gpsspeed vehiclespeed spd",
    "speed_unit": "speedunit speedunits speeduom",
    "heading": "heading bearing course cog headingdeg azimuth trueheading courseoverground "
    "direction",
    "valid": "valid fixvalid gpsvalid validity isvalid fix gpsfix fixtype fixquality fixstatus "
    "fixmode gpsstatus",
    "status": "status",
}
NAMES = {name: choices.split() for name, choices in _USUAL_NAMES.items()}
# For names such as `ais_pos_timestamp` and `position.latitude`, where only one column fits.
ENDINGS = {
    "worker_id": ("vehicleid", "deviceid", "vehiclename", "devicename"),
    "time": ("timestamp", "datetime", "time", "timestampms"),
    "date": ("date",),
    "lat": ("latitude", "lat"),
    "lon": ("longitude", "lon", "lng", "long"),
    "speed": ("speed",),
}
# A column with one of these names gives way to one that ends like a better name.
WEAK_NAMES = ("id", "name", "x", "y")
UNITS = {"lat": LATITUDE, "lon": LONGITUDE, "speed": SPEED}
UNIT_BY_NAME = {"sog": SPEED["knots"]}
# Exports that quote nothing let the commas in these split a row.
FREE_TEXT = ("address", "location", "place", "description", "desc", "comment", "notes")

# Under `status`, a 0 or a V may as well mean that a taxi is vacant.
_NO_FIX = "nofix invalid void notvalid nogps nosignal nolock fixnotavailable"
NOT_VALID = {
    "status": set(_NO_FIX.split()),
    "valid": set(
        f"{_NO_FIX} false f 0 00 no n v none bad lost estimated simulated simulation manual "
        "deadreckoning".split()
    ),
}


@dataclass(frozen=True)
class Export:
    """A program's export, known by some of its columns."""

    name: str
    columns: str
    speed_unit: str
    unknown_speed: float | None = None
    unknown_heading: float | None = None


EXPORTS = (
    Export("Traccar", "deviceid protocol fixtime", "knots"),
    Export("Geotab", "svehiclename ispeed", "kmh"),
    Export("AIS", "mmsi", "knots", unknown_speed=102.3, unknown_heading=360),
    Export("AIS", "sog cog", "knots", unknown_speed=102.3, unknown_heading=360),
)
