"""A row's position, speed and heading, in the units that its table gives them."""

import math
from collections.abc import Callable

from schemas.files.numbers import mark_in, read_degrees, read_number
from schemas.files.tables.cells import quote, trim
from schemas.files.tables.companions import SIDES
from schemas.files.tables.headings import column_key, match_columns
from schemas.files.tables.table import Table
from schemas.files.units import COMPASS, SPEED, in_degrees, split_quantity
from simulator.traces.recording import Recording
from simulator.traces.tables.columns import Layout, unit_in
from simulator.traces.tables.names import EXPORTS, NAMES, Export

# Each takes a row that ends in an empty cell, which is what a field without a column reads.
_Cells = list[str]

_NO_EXPORT = Export("", "", "mps")


def position_reader(table: Table, layout: Layout) -> Callable[[_Cells], tuple[float, float]]:
    """The reader raises `ValueError`."""
    at_lat, at_lon, at_north, at_east = (
        table.columns.get(name, -1) for name in ("lat", "lon", "north_south", "east_west")
    )
    lat_unit, lon_unit = _unit("lat", table, layout), _unit("lon", table, layout)
    lat_signs, lon_signs = SIDES.values()

    def plain(cells: _Cells) -> tuple[float, float]:
        return _degrees(cells[at_lat], "NS"), _degrees(cells[at_lon], "EW")

    def with_units(cells: _Cells) -> tuple[float, float]:
        lat, lon = plain(cells)
        lat, lon = in_degrees(lat, lat_unit), in_degrees(lon, lon_unit)
        north, east = column_key(cells[at_north]), column_key(cells[at_east])
        if (north and north not in lat_signs) or (east and east not in lon_signs):
            raise ValueError("no hemisphere")
        if north and east and 100 <= lat <= 9000 and lat % 100 < 60 and lon % 100 < 60:
            # Degrees and minutes run together, as the receiver gave them.
            lat, lon = (value // 100 + value % 100 / 60 for value in (lat, lon))
        return in_degrees(lat, lat_signs.get(north)), in_degrees(lon, lon_signs.get(east))

    is_plain = {lat_unit, lon_unit} <= {None, 1} and at_north == at_east == -1
    return plain if is_plain else with_units


def speed_reader(table: Table, layout: Layout, into: Recording) -> Callable[[_Cells], float]:
    """The reader gives metres a second, or NaN."""
    at, export = table.columns.get("speed", -1), _export(table)
    heading = table.header[at] if table.header and at >= 0 else ""
    unit = _unit("speed", table, layout)
    remedy = "pass --columns speed_kmh=NAME, or speed_mps, speed_mph or speed_knots"
    if unit is None and heading and export is not _NO_EXPORT:
        into.note(
            f"{quote(heading)} is read in {export.speed_unit}, as {export.name} has it; "
            f"if it is not, {remedy}"
        )
    unsaid = unit is None and export is _NO_EXPORT and bool(heading)
    worth, at_unit = unit or SPEED[export.speed_unit], table.columns.get("speed_unit", -1)

    def read(cells: _Cells) -> float:
        nonlocal unsaid
        if not (cell := cells[at]):
            return math.nan
        try:
            number, own = float(cell), None
        except ValueError:
            text, own = split_quantity(trim(cell), SPEED)
            if math.isnan(number := _number(text)) and any(map(str.isdigit, text)):
                into.note(f"some cells under {quote(heading)} are no speeds, so those are unknown")
        if cells[at_unit]:
            own = own or SPEED.get(column_key(cells[at_unit]))
        if unsaid and own is None:
            unsaid = False
            into.note(f"{quote(heading)} has no known unit, so it is read in m/s; else {remedy}")
        return math.nan if number == export.unknown_speed else number * (own or worth)

    return read


def heading_columns(table: Table, layout: Layout) -> list[int]:
    """Best first. Where the heading is unknown, the course stands in."""
    places = [table.columns["heading"]] if "heading" in table.columns else []
    if layout.gives("heading"):
        return places
    others = match_columns(table.header, {name: [name] for name in NAMES["heading"]}).values()
    return list(dict.fromkeys([*places, *others]))


def heading_reader(table: Table, layout: Layout) -> Callable[[_Cells], float]:
    """The reader gives degrees, or NaN."""
    places = heading_columns(table, layout)
    # There a bus has 0 or 1, for its way along the route.
    direction = match_columns(table.header, {"direction": ["direction"]}).get("direction")
    points_only = None if layout.gives("heading") else direction
    unknown = _export(table).unknown_heading

    def read(cells: _Cells) -> float:
        for at in places:
            if cell := cells[at]:
                degrees = math.nan if at == points_only else _number(cell)
                if 0 <= degrees <= 360 and degrees != unknown:
                    return degrees
                if (point := COMPASS.get(cell.strip().lower())) is not None:
                    return point
        return math.nan

    return read


def _export(table: Table) -> Export:
    keys = set(map(column_key, table.header))
    return next((each for each in EXPORTS if keys >= set(each.columns.split())), _NO_EXPORT)


def _unit(name: str, table: Table, layout: Layout) -> float | None:
    heading = table.header[table.columns[name]] if table.header and name in table.columns else ""
    return layout.units.get(name) or unit_in(name, heading)


def _degrees(cell: str, hemispheres: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return read_degrees(trim(cell), hemispheres)


def _number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        text = trim(cell).removesuffix("deg").rstrip("° ")
    try:
        return read_number(text, mark_in(text))
    except ValueError:
        return math.nan
