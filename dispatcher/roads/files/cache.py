"""Where an extract that was given directly is kept once it is built."""

import hashlib
import os
from pathlib import Path

from dispatcher.roads.files.road_file import FORMAT, write_road_file
from dispatcher.roads.graph import RoadMap


def cache_path(extract: Path, profile: str) -> Path:
    """The name starts with the extract's place, and goes on with all that the result depends on."""
    with extract.open("rb") as file:
        content = hashlib.file_digest(file, "sha256")
    for rules in sorted((Path(__file__).parent.parent / "building").glob("*.py")):
        content.update(rules.read_bytes())
    place = hashlib.sha256(os.fsencode(extract.resolve())).hexdigest()[:16]
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")  # noqa: PTH111
    name = f"{place}-{profile}.{content.hexdigest()[:32]}.{FORMAT}.roads"
    return Path(home, "dispatcher", "roads", name)


def keep(road_map: RoadMap, path: Path) -> None:
    """Store the map in place of those built from earlier contents of the same extract."""
    path.parent.mkdir(parents=True, exist_ok=True)
    write_road_file(road_map, path)
    for earlier in path.parent.glob(path.name.partition(".")[0] + ".*"):
        if earlier != path:
            earlier.unlink(missing_ok=True)
