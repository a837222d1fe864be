"""What OpenStreetMap's tags mean for a profile."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple, TypeAlias

from dispatcher.roads.building.profiles import BICYCLE, CAR, FOOT, Profile
from dispatcher.roads.graph import BRIDGE, MOTORWAY, ROAD_CLASSES, TUNNEL

Tags: TypeAlias = Mapping[str, str]

_OPEN = {"yes", "designated", "permissive", "official", "discouraged"}
_LOCAL = {"destination", "delivery", "customers", "residents"}
_SHUT = {"no", "private", "permit", "agricultural", "forestry", "military", "emergency"}
_SHUT |= {"psv", "bus", "taxi", "use_sidepath"}
_KNOWN_ACCESS = (*sorted(_OPEN), *sorted(_LOCAL), "dismount", *sorted(_SHUT))

_LOCAL_KMH = 10.0
_PUSHING_KMH = 5.0
_SHARE_OF_LIMIT = 0.8
_HIGHEST_LIMIT_KMH = 160
_LIMIT = re.compile(r"(\d+(?:\.\d+)?) *(mph)? *(?:km/?h|kph)?|.*zone:?(\d+)")
_NAMED_LIMITS_KMH = {"walk": 7, "living_street": 10, "urban": 50, "rural": 80, "none": 140}

_ONE_WAY = {"yes": (True, False), "true": (True, False), "1": (True, False)}
_ONE_WAY |= {"-1": (False, True), "reverse": (False, True), "reversible": (False, False)}

_CLASS_OF = {"trunk": "motorway", "service": "service", "track": "service"}
_CLASS_OF |= dict.fromkeys(("residential", "unclassified", "living_street", "road"), "street")


class Road(NamedTuple):
    """A way as one profile sees it. A speed of 0 closes that direction."""

    forward_kmh: float
    backward_kmh: float
    road_class: int
    flags: int


def road(tags: Tags, profile: Profile) -> Road | None:
    """None if the way is no road, or is closed to the profile."""
    highway = tags.get("highway", "")
    own, general = _access(tags, profile.modes), _access(tags, ("access",))
    kmh = profile.speeds.get(highway)
    if own in _OPEN or own in _LOCAL:
        kmh = profile.if_allowed.get(highway, kmh)
    elif profile is not CAR and tags.get("motorroad") == "yes":
        return None
    access = own or general
    if kmh is None or access in _SHUT or (tags.get("area") == "yes" and profile is not FOOT):
        return None

    most_kmh = profile.surfaces.get(tags.get("surface", ""), math.inf)
    if access in _LOCAL:
        most_kmh = min(most_kmh, _LOCAL_KMH)
    elif access == "dismount":
        most_kmh = _PUSHING_KMH
    speeds = []
    for direction, is_open in zip(("forward", "backward"), _directions(tags, profile), strict=True):
        limit = _limit_kmh(tags.get(f"maxspeed:{direction}") or tags.get("maxspeed", ""))
        usual = kmh
        if limit:
            usual = _SHARE_OF_LIMIT * limit if profile is CAR else min(kmh, limit)
        speeds.append(min(usual, most_kmh) if is_open else 0.0)
    if not any(speeds):
        return None
    kind = highway.removesuffix("_link")
    road_class = ROAD_CLASSES.index(kind if kind in ROAD_CLASSES else _CLASS_OF.get(kind, "path"))
    return Road(speeds[0], speeds[1], road_class, _flags(tags, kind))


def blocks(tags: Tags, profile: Profile) -> bool:
    """Whether a node with a `barrier` tag stops the profile."""
    if own := _access(tags, profile.modes):
        return own in _SHUT
    if _access(tags, ("access",)) in _SHUT or tags.get("locked") == "yes":
        return True
    return tags["barrier"] not in profile.passes and tags.get("bollard") != "rising"


def turn_rule(tags: Tags, profile: Profile) -> str | None:
    """The kind, `no` or `only`, if a restriction binds the profile at all hours."""
    rules = [tags.get(f"restriction:{mode}") for mode in profile.modes]
    if profile is not FOOT:
        rules.append(tags.get("restriction"))
    rule = next(filter(None, rules), "")
    if rule.endswith("_on_red") or _values(tags.get("except", "")).intersection(profile.modes):
        return None
    kind = rule.partition("_")[0]
    return kind if kind in ("no", "only") else None


def _values(text: str) -> set[str]:
    return {value.strip() for value in text.lower().split(";")}


def _access(tags: Tags, keys: tuple[str, ...]) -> str | None:
    """The first key that has a known value decides. Of several values, the most lenient counts."""
    for key in keys:
        if key in tags:
            values = _values(tags[key])
            if known := next((each for each in _KNOWN_ACCESS if each in values), None):
                return known
    return None


def _directions(tags: Tags, profile: Profile) -> tuple[bool, bool]:
    own = (tags.get(f"oneway:{mode}") for mode in profile.modes)
    one_way = next(filter(None, own), None)
    if one_way is None and profile is not FOOT:
        lanes = (tags.get(f"cycleway{side}", "") for side in ("", ":left", ":right"))
        if profile is BICYCLE and any(lane.startswith("opposite") for lane in lanes):
            return True, True
        implied = tags.get("junction") in ("roundabout", "circular")
        one_way = tags.get("oneway", "yes" if implied or tags["highway"] == "motorway" else "no")
    return _ONE_WAY.get(one_way or "no", (True, True))


def _limit_kmh(text: str) -> float | None:
    """The lowest limit in a `maxspeed`, of those that can be read and believed."""
    limits: list[float] = []
    for value in _values(text) if text else ():
        if match := _LIMIT.fullmatch(value):
            limits.append(float(match[1] or match[3]) * (1.609344 if match[2] else 1))
        else:
            limits.append(_NAMED_LIMITS_KMH.get(value.rpartition(":")[2], 0))
    return min((each for each in limits if 3 <= each <= _HIGHEST_LIMIT_KMH), default=None)


def _flags(tags: Tags, kind: str) -> int:
    # A one-way trunk road is half of a dual carriageway, with no doors on it either.
    divided = kind == "trunk" and tags.get("oneway") == "yes"
    return (
        MOTORWAY * (kind == "motorway" or divided or tags.get("motorroad") == "yes")
        + BRIDGE * (tags.get("bridge", "no") != "no")
        + TUNNEL * (tags.get("tunnel", "no") not in ("no", "building_passage"))
    )
