"""What people call each field. A field's own name needs no row here.

Names are given as they compare: in lower case, with no spaces or marks.
"""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Names:
    """In each, spaces separate the names, and an earlier one wins."""

    usual: str = ""
    """Sure to mean the field."""
    guessed: str = ""
    """Likely to. Such a column is read, with a note."""
    endings: str = ""
    """The last word of a name that is likely to, as in `Home latitude`."""
    related: str = ""
    """A name, or a word in one, that may. Such a column is not read, but a note points to it."""


def _each(starts: str, ends: str) -> str:
    return " ".join(start + end for end in ends.split("|") for start in starts.split()) + " "


_ID = "id|no|nr|num|number|code|ref"
_WORKERS = (
    "technician tech employee emp staff resource engineer driver crew unit agent member person "
    "responder volunteer user badge personnel vehicle van device"
)
_TASKS = "job workorder wo ticket order incident call case request event visit appointment cad"
_SKILLS = "trade craft specialty speciality specialization specialisation capability capabilities "
_PAPERS = "qualification certification certificate cert competency competencies licence license"
_PHONES = "phone mobile cell telephone tel cellphone mobilephone workphone contactphone telefon"

# Before or after a name, these make it one of several: `Secondary skill`, `Skill 2`.
ORDINALS = (
    "primary secondary tertiary main first second third fourth 1st 2nd 3rd 4th other additional "
    "extra further more required needed"
)
# `Skill: Plumbing` and `can_weld` are columns of one skill each.
SKILL_PREFIXES = "skill skills has can needs requires"
# Under these names, a yes means that the worker is not available.
NEGATED = (
    "inactive unavailable disabled onleave offduty absent sick archived deleted suspended "
    "terminated outofservice notavailable notactive notworking onvacation onholiday offsick "
    "sickleave onsickleave offshift busy away retired"
)

_SHARED = {
    "lat": Names("latitude", "breitengrad breite latitud", "latitude lat"),
    "lon": Names("longitude lng long", "längengrad länge longitud", "longitude lon lng long"),
    "position": Names(
        guessed="latlon latlng latlong latitudelongitude lonlat lnglat longlat longitudelatitude "
        "coordinates coords gps geolocation location geometry geom wkt point",
        endings="coordinates",
    ),
    "north_south": Names("ns lathemisphere latitudehemisphere latdir latituderef latref"),
    "east_west": Names("ew lonhemisphere longitudehemisphere londir longituderef lonref"),
    "fleet": Names(related=_each("fleet", _ID + "|name")),
    "meta.address": Names(
        "address street streetaddress address1 address2 addressline1 addressline2 city town zip "
        "zipcode postcode postalcode adresse",
        "location site",
        "address",
    ),
    "meta.phone": Names(_each(_PHONES, "|no|number") + "contactnumber", endings="phone"),
    "meta.notes": Names(
        "notes note comments comment remarks remark description details instructions",
        endings="notes description",
    ),
}

WORKER_NAMES = _SHARED | {
    "worker_id": Names("worker id", _each("worker " + _WORKERS, _ID) + _WORKERS, "id"),
    "skills": Names(
        "skill requiredskills",
        _each("skillset skillname " + _SKILLS + _PAPERS + " role", "|s")
        + "qualifikation qualifikationen fähigkeiten compétences habilidades "
        + "unittype type jobtitle",
        "skills skill",
    ),
    "price": Names(
        guessed=_each(
            "hourly hour day daily pay labor labour billing bill callout", "rate|cost|fee"
        )
        + _each(
            "price rate cost fee wage pay", "|perhour|perhr|hour|hr|h|perjob|perday|eur|usd|gbp"
        )
        + "hourlywage hourlypay hourly charge preis stundensatz prix tarif precio",
        endings="price cost",
        related="rate salary wage fee",
    ),
    "available": Names(
        guessed=_each("is", "available|active|enabled")
        + _each("employment employee duty worker technician unit current work", "status")
        + "availability avail active enabled employed onduty onshift inservice working status "
        + "aktiv verfügbar "
        + NEGATED,
        related="status available availability active leave vacation holiday termination enddate",
    ),
    "shifts": Names(related="shift workinghours workhours schedule"),
    "meta.name": Names(
        "name fullname displayname firstname givenname forename lastname surname familyname "
        "vorname nachname " + _each("worker " + _WORKERS, "name"),
        "worker technician tech employee engineer driver",
    ),
}

TASK_NAMES = _SHARED | {
    # In a roster's header, these could be ticks.
    "lat": replace(_SHARED["lat"], guessed=f"{_SHARED['lat'].guessed} y"),
    "lon": replace(_SHARED["lon"], guessed=f"{_SHARED['lon'].guessed} x"),
    "task_id": Names("task id", _each("task " + _TASKS, _ID) + _TASKS + " reference ref no", "id"),
    "skills": Names(
        "skill requiredskills",
        _each("skillset skillname " + _SKILLS + _PAPERS + " role requirement", "|s")
        + "needs requires jobtype worktype servicetype service calltype category type",
        "skills skill",
    ),
    "head_count": Names(
        guessed=_each("workers techs technicians people staff units", "needed|required")
        + "crewsize teamsize",
        related="quantity qty count people crew",
    ),
    "priority": Names(
        guessed="prio urgency prioritylevel priorität priorité prioridad",
        endings="priority",
        related="severity importance rank urgent emergency priority",
    ),
    "status": Names(
        guessed=_each("task " + _TASKS, "status|state")
        + "state "
        + _each("is", "completed|done|closed|cancelled|canceled")
        + "completed done closed cancelled canceled finished",
        related="status",
    ),
    "max_distance_m": Names(
        "maximumdistance maxdist",
        "distancelimit maxradius searchradius radius maxrange maxtravel maxtraveldistance max",
        related="distance range within",
    ),
    "max_eta_s": Names(
        "maximumeta", "maxtraveltime maxdrivetime maxresponsetime", related="eta sla responsetime"
    ),
    "duration_s": Names(
        guessed=_each("est estimated expected planned job service", "duration")
        + "servicetime timeonsite estimatedtime estimated estimate est dauer",
        related="duration hours minutes",
    ),
    "expires_at": Names(
        "expires expiry expiration expirydate expirationdate validuntil",
        related="due deadline latest",
    ),
    "not_before": Names(related="earliest scheduled start appointment window"),
    "exclude": Names("excluded excludes excludeworkers excludedworkers", related="avoid blocked"),
    "include": Names(
        "includeworkers", related="assignedto assignee technician tech worker preferred"
    ),
    "meta.name": Names(
        "name title " + _each("task job", "name|title"),
        "summary subject customer customername client clientname",
    ),
}

# Words in a sheet's name that tell a roster from a job list.
SHEET_NAMES = {
    "worker_id": f"worker roster team people {_WORKERS}",
    "task_id": f"task work {_TASKS}",
}
