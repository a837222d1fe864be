"""Who travels, where they may, and how fast. Speeds are in km/h."""

from collections.abc import Mapping
from dataclasses import dataclass

from dispatcher.roads.graph import UnusableMap


@dataclass(frozen=True)
class Profile:
    name: str
    modes: tuple[str, ...]
    """The access keys that cover this traveller, the most specific first."""
    speeds: Mapping[str, float]
    """By `highway`, for the roads that are open unless tagged otherwise."""
    if_allowed: Mapping[str, float]
    """The same for those that are closed unless one of `modes` opens them."""
    surfaces: Mapping[str, float]
    """The most that a surface permits."""
    passes: frozenset[str]
    """The barriers that are no obstacle, unless tagged otherwise."""
    leg_kmh: float
    """Between a place and its road."""
    estimate_kmh: float
    """Along the straight line, where there is no road. It allows for the usual detours."""
    turn_s: float
    """To turn round in the street."""


def _each(names: str, kmh: float) -> dict[str, float]:
    return dict.fromkeys(names.split(), kmh)


_STREETS = (
    "primary primary_link secondary secondary_link tertiary tertiary_link unclassified "
    "residential road"
)
_LOOSE = "unpaved gravel fine_gravel pebblestone dirt earth ground grass sand mud"
_COBBLED = "cobblestone unhewn_cobblestone"
_OPENINGS = frozenset(
    {"no", "entrance", "gate", "lift_gate", "swing_gate", "sliding_gate", "sally_port", "arch"}
    | {"toll_booth", "border_control", "cattle_grid", "height_restrictor", "kerb", "bump_gate"}
)
_NARROWS = frozenset(
    {"bollard", "block", "cycle_barrier", "motorcycle_barrier", "chain", "planter", "bus_trap"}
    | {"sump_buster", "jersey_barrier", "wicket_gate", "hampshire_gate", "log", "bar", "yes"}
)
_ON_FOOT = frozenset({"stile", "kissing_gate", "turnstile", "full-height_turnstile"})

CAR = Profile(
    "car",
    modes=("motorcar", "motor_vehicle", "vehicle"),
    speeds={"motorway": 90, "trunk": 80, "primary": 60, "secondary": 50, "tertiary": 40}
    | {"motorway_link": 45, "trunk_link": 40, "primary_link": 30}
    | _each("secondary_link unclassified residential road", 25)
    | {"tertiary_link": 20, "service": 15, "living_street": 10},
    if_allowed={"track": 15, "pedestrian": 10},
    surfaces=_each(_LOOSE, 30) | _each(_COBBLED, 30) | {"sett": 40},
    passes=_OPENINGS,
    leg_kmh=15,
    estimate_kmh=25,
    turn_s=20,
)
BICYCLE = Profile(
    "bicycle",
    modes=("bicycle", "vehicle"),
    speeds=_each(f"{_STREETS} trunk trunk_link cycleway", 16)
    | _each("service living_street track path", 12)
    | _each("footway pedestrian", 5)
    | {"steps": 2},
    if_allowed=_each("footway pedestrian bridleway", 12) | _each("motorway motorway_link", 16),
    surfaces=_each(_LOOSE, 10) | _each(_COBBLED, 8) | {"sett": 12},
    passes=_OPENINGS | _NARROWS,
    leg_kmh=5,
    estimate_kmh=11,
    turn_s=5,
)
FOOT = Profile(
    "foot",
    modes=("foot",),
    speeds=_each(f"{_STREETS} trunk trunk_link service living_street track", 5)
    | _each("path footway pedestrian cycleway bridleway corridor platform", 5)
    | {"steps": 2.5},
    if_allowed=_each("motorway motorway_link", 5),
    surfaces={},
    passes=_OPENINGS | _NARROWS | _ON_FOOT,
    leg_kmh=4,
    estimate_kmh=3.6,
    turn_s=0,
)
PROFILES = {profile.name: profile for profile in (CAR, BICYCLE, FOOT)}


def profile_named(name: str) -> Profile:
    if name not in PROFILES:
        raise UnusableMap(f"there is no profile {name!r}; choose from {', '.join(PROFILES)}")
    return PROFILES[name]
