"""The flags that give a command a road map."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, TypeAlias

from schemas.refusal import UnusableInput
from schemas.settings import Settings, setting
from simulator.progress import Progress

if TYPE_CHECKING:
    from dispatcher.roads.roads import Roads

ProfileName: TypeAlias = Literal["car", "bicycle", "foot"]


@dataclass(frozen=True)
class RoadOptions(Settings):
    path: str | None = setting(
        None, "--roads", "An OpenStreetMap extract (.osm.pbf, .osm), or a built road file."
    )
    profile: ProfileName | None = setting(
        None, "--profile", "How workers travel. Default: as the road file was built, or by car."
    )
    traffic_factor: float = setting(
        1.0, "--traffic-factor", "Multiplies every time on the roads.", low=0.1, high=100
    )

    def open(self) -> "Roads | None":
        """The map, if one was given. Building an extract shows its progress."""
        if self.path is None:
            if self.profile or self.traffic_factor != 1:
                raise UnusableInput("--profile and --traffic-factor need a map; give --roads FILE")
            return None
        from dispatcher.roads.opening import open_roads

        with map_progress() as progress:
            return open_roads(self.path, self.profile, progress.show, self.traffic_factor)


@contextmanager
def map_progress() -> Iterator[Progress]:
    """A progress line for work on a map, whose refusal ends the command as unusable input."""
    from dispatcher.roads.graph import UnusableMap

    progress = Progress()
    try:
        yield progress
    except UnusableMap as error:
        raise UnusableInput(str(error)) from None
    finally:
        progress.clear()
