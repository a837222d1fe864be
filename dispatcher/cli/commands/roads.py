"""`dispatcher roads`."""

from pathlib import Path
from typing import Annotated

import typer

from dispatcher.cli.options import Command, Group, option
from dispatcher.cli.roads import ProfileName, map_progress

roads = typer.Typer(name="roads", help="Prepare road maps.", cls=Group, no_args_is_help=True)


@roads.command(cls=Command)
def build(
    extract: Annotated[
        str, typer.Argument(metavar="EXTRACT", help="An OpenStreetMap extract: .osm.pbf or .osm.")
    ],
    out: Annotated[str, option("--out", "The road file to write, for --roads.")],
    profile: Annotated[ProfileName, option("--profile", "How workers travel.")] = "car",
) -> None:
    """Turn an OpenStreetMap extract into a road file that opens at once."""
    from dispatcher.roads.opening import build_road_file

    with map_progress() as progress:
        built = build_road_file(Path(extract), Path(out), profile, progress.show)
    graph, (south, west, north, east) = built.graph, built.bounds
    length_km = graph.points[graph.first_point[1:] - 1, 2].sum(dtype=float) / 1000
    progress.say(
        f"wrote {out}: {profile} profile, {length_km:,.0f} km of road, {len(graph.nodes):,} "
        f"junctions, {Path(out).stat().st_size / 1e6:,.1f} MB"
    )
    progress.say(
        f"it covers latitude {south:.3f} to {north:.3f}, longitude {west:.3f} to {east:.3f}"
    )
