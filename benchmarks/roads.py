"""Building and searching road maps: `python -m benchmarks.roads`."""

import csv
import json
import resource
import statistics
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import osmium
import pytest
from scipy.sparse import csr_array
from scipy.sparse.csgraph import dijkstra
from scipy.stats import spearmanr

from benchmarks.releases import RUNS, spread
from benchmarks.report import against, cpu_seconds, print_table
from dispatcher import Fleet, Task, Worker
from dispatcher.index.geo import distance_m
from dispatcher.roads.building.town import Town
from dispatcher.roads.opening import build_road_file, open_roads
from dispatcher.roads.roads import Roads
from tests.environment import public_data

TOWN_M = 40_000  # about as many junctions as Porto has
SEARCHES = 200
TASKS_A_TURN = 25
TAXI_FIX_S = 15


def _bare_loop(extract: Path, _: Path) -> None:
    ways = osmium.FileProcessor(extract).with_locations()
    ways.with_filter(osmium.filter.EntityFilter(osmium.osm.WAY))
    for way in ways.with_filter(osmium.filter.KeyFilter("highway")):
        [(node.lat, node.lon) for node in way.nodes if node.location.valid()]


def _peak_mb() -> float:
    """Linux's own high-water mark: `ru_maxrss` would start at the parent's."""
    status = Path("/proc/self/status")
    if not status.exists():
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return int(status.read_text().partition("VmHWM:")[2].split()[0]) / 1e3


def _cost(work: Callable[[Path, Path], object], extract: Path, out: Path) -> tuple[float, float]:
    before_mb = _peak_mb()
    return cpu_seconds(work, extract, out), _peak_mb() - before_mb


def _alone(work: Callable[[Path, Path], object], extract: Path, out: Path) -> tuple[float, float]:
    """CPU seconds and megabytes, in a new process."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(_cost, work, extract, out).result()


def write_town(path: Path, size_m: float) -> Path:
    town = Town(41.15, -8.61, size_m, seed=1)
    with osmium.SimpleWriter(path) as writer:
        for number, (lat, lon) in enumerate(town.nodes.tolist(), 1):
            writer.add_node(osmium.osm.mutable.Node(id=number, location=(lon, lat)))
        for number, (tags, nodes) in enumerate(town.ways(), 1):
            writer.add_way(osmium.osm.mutable.Way(id=number, nodes=nodes, tags=tags))
    return path


def _building(extracts: dict[str, Path], folder: Path) -> None:
    rows, costs = [], []
    for name, extract in extracts.items():
        works = _bare_loop, build_road_file
        runs = np.array([[_alone(w, extract, folder / name) for w in works] for _ in range(RUNS)])
        ratios, (build_s, megabytes) = runs[:, 1, 0] / runs[:, 0, 0], np.median(runs[:, 1], axis=0)
        open_ms = 1000 * cpu_seconds(open_roads, folder / name)
        nodes, size = len(open_roads(folder / name).map.graph.nodes), (folder / name).stat().st_size
        costs.append((nodes, build_s, megabytes))
        ratio = spread(ratios) + f", {against(np.median(ratios), at_most=3)}" * (name == "Porto")
        figures = f"{build_s:.1f}", ratio, f"{megabytes:.0f}", f"{size / 1e6:.0f}", f"{open_ms:.0f}"
        rows.append([name, f"{nodes:,}", *figures])
    header = [
        "Map",
        "Junctions",
        "Build s",
        "Against a bare loop",
        "Memory MB",
        "File MB",
        "Open ms",
    ]
    print_table("Building", header, rows)
    growth = np.divide(costs[-1], costs[-2])
    print("\n{:.1f} times the junctions: {:.1f} times the time, {:.1f} the memory".format(*growth))


def whole_map_ms(roads: Roads) -> float:
    """One scipy Dijkstra over the same graph."""
    graph = roads.map.graph
    tails, ms = graph.links.T
    matrix = csr_array((ms.astype(float), tails.copy(), graph.first_link.copy()))
    starts = np.linspace(0, len(graph.nodes) - 1, 7, dtype=int)
    return 1000 * statistics.median(cpu_seconds(dijkstra, matrix, True, each) for each in starts)


def _search_ms(roads: Roads, workers: int, within_m: float) -> float:
    """The median time to start a search and time some workers near the task."""
    places, random, spent = roads.places((41.1, -8.68, 41.2, -8.54)), np.random.default_rng(1), []
    for goal in random.choice(places, SEARCHES):
        near = places[np.hypot(*((places - goal) * [111_195, 83_700]).T) <= within_m]
        lats, lons = random.choice(near, workers).T
        started = time.process_time()
        roads.toward(*goal).times(lats, lons)
        spent.append(time.process_time() - started)
    return 1000 * statistics.median(spent)


def _searching(maps: dict[str, Roads]) -> Iterator[list[str]]:
    for name, roads in maps.items():
        roads.warm_up()
        whole_ms = whole_map_ms(roads)
        times = (_search_ms(roads, *case) for case in ((25, 1000), (100, 3000), (1000, 10_000)))
        yield [name, f"{whole_ms:.1f}", *(f"{ms:.2f} ({ms / whole_ms:.3f})" for ms in times)]


def _taxi_trips() -> list[list[tuple[float, float]]]:
    with public_data("roads/porto_taxi_trips.csv").open() as file:
        lines = [json.loads(row["POLYLINE"]) for row in csv.DictReader(file)]
    return [[(lat, lon) for lon, lat in line] for line in lines if line]


def _workers(places: np.ndarray, size: int, universe: int) -> list[Worker]:
    """With the paper's prices, and its share of skills: a tenth each, or 1 to 3 of a few."""
    random, most = np.random.default_rng(1), (5, 26) if universe > 100 else (1, 4)
    return [
        Worker(
            worker_id=f"w{number}",
            skills=[f"s{n}" for n in random.permutation(universe)[: random.integers(*most)]],
            price=int(random.integers(5001)),
            lat=lat,
            lon=lon,
        )
        for number, (lat, lon) in enumerate(random.choice(places, size).tolist())
    ]


def _tasks(places: np.ndarray, universe: int, fewest: int, most: int) -> list[Task]:
    random = np.random.default_rng(2)
    skills = (random.permutation(universe)[: random.integers(fewest, most + 1)] for _ in places)
    return [
        Task(task_id="t", skills=[f"s{n}" for n in each], lat=lat, lon=lon, alpha=0.5)
        for (lat, lon), each in zip(places.tolist(), skills, strict=True)
    ]


def _in_turns(roads: Roads, fleet: Fleet, tasks: list[Task]) -> tuple[float, float]:
    """The median task's milliseconds, and its share of the whole map's search, timed in turns."""
    spent_ms, shares = [], []
    for first in range(0, len(tasks), TASKS_A_TURN):
        whole_ms = whole_map_ms(roads)
        for task in tasks[first : first + TASKS_A_TURN]:
            spent_ms.append(1000 * cpu_seconds(fleet.best_team, task))
            shares.append(spent_ms[-1] / whole_ms)
    return statistics.median(spent_ms), statistics.median(shares)


def _deciding(maps: dict[str, Roads]) -> Iterator[list[str]]:
    """From task to team, in a new fleet each run. The towns' fleets have the same density."""
    for name, roads in maps.items():
        places = roads.places()
        goals = np.random.default_rng(3).choice(places, SEARCHES)
        if name == "Porto":
            goals = np.array([trip[0] for trip in _taxi_trips()[:SEARCHES]])
        for size in {"Porto": (2000, 50_000), "Town": (2000,)}.get(name, (20_000,)):
            row = [name, f"{size:,}"]
            for universe, skills, target in ((12, (1, 3), 0.1), (150, (10, 10), 0.5)):
                workers, tasks = _workers(places, size, universe), _tasks(goals, universe, *skills)
                runs = (_in_turns(roads, Fleet(workers, roads=roads), tasks) for _ in range(RUNS))
                ms, shares = zip(*runs, strict=True)
                verdict = against(statistics.median(shares), at_most=target)
                row += [spread(ms), f"{spread(shares, '.3f')}, {verdict}" * (name == "Porto")]
            yield row


def _sooner(porto: Roads) -> Iterator[list[str]]:
    """Workers where taxis were, tasks at real pick-ups, and both teams timed by road."""
    trips = _taxi_trips()
    places = np.array([place for trip in trips[300:] for place in trip])
    for size in (200, 2000):
        workers = _workers(places, size, 12)
        by_line, by_road, late_s, best_s = Fleet(workers), Fleet(workers, roads=porto), [], []
        for task in _tasks(np.array([trip[0] for trip in trips[:300]]), 12, 1, 3):
            named = [member.worker_id for member in by_line.best_team(task).team]
            teams = (
                by_road.best_team(task.model_copy(update={"include": n})) for n in (named, None)
            )
            line_s, road_s = (max(member.eta_s for member in each.team) for each in teams)
            late_s.append(line_s - road_s)
            best_s.append(road_s)
        differs, p95_s = np.mean(np.array(late_s) != 0), np.percentile(late_s, 95)
        yield [
            f"{size:,}",
            f"{differs:.0%}",
            *(f"{s:.0f}" for s in (np.mean(best_s), np.mean(late_s), p95_s)),
        ]


def against_osrm(porto: Roads) -> tuple[list[float], list[float]]:
    """The rank correlation for each destination, and the ratio of times for each journey."""
    table = np.loadtxt(public_data("roads/porto_osrm_times.csv"), delimiter=",", skiprows=1)
    ranks, ratios = [], []
    for goal in np.unique(table[:, 2:4], axis=0):
        lats, lons, _, _, osrm_s = table[(table[:, 2:4] == goal).all(axis=1)].T
        seconds, _ = porto.toward(*goal).times(lats, lons)
        ranks.append(spearmanr(seconds, osrm_s).statistic)
        ratios += list(seconds / osrm_s)
    return ranks, ratios


def _accuracy(porto: Roads) -> Iterator[list[str]]:
    ranks, ratios = against_osrm(porto)
    yield ["Mean rank correlation with OSRM", f"{np.mean(ranks):.3f}"]
    yield ["Our time / OSRM's", _spread(ratios)]
    yield ["Share of those within 0.75-1.3", f"{np.mean([0.75 <= r <= 1.3 for r in ratios]):.3f}"]

    ratios = []
    for trip in _taxi_trips():
        if distance_m(*trip[0], *trip[-1]) >= 500:
            route = porto.route(trip[0], trip[-1])
            if not route.estimated:
                ratios.append(TAXI_FIX_S * (len(trip) - 1) / route.seconds[-1])
    yield [f"A taxi's time / ours, on {len(ratios)} trips of 500 m or more", _spread(ratios)]


def _spread(values: list[float]) -> str:
    return "median {1:.2f}, p10 {0:.2f}, p90 {2:.2f}".format(*np.percentile(values, [10, 50, 90]))


def main(folder: Path) -> None:
    try:
        extracts = {"Porto": public_data("roads/porto.osm.pbf")}
    except pytest.skip.Exception as reason:
        print(f"Porto is left out: it {reason}")
        extracts = {}
    extracts |= {
        "Town": write_town(folder / "small.osm.pbf", TOWN_M),
        "Town x 10": write_town(folder / "large.osm.pbf", TOWN_M * 10**0.5),
    }
    _building(extracts, folder)
    maps = {name: open_roads(folder / name) for name in extracts}
    header = ["Map", "scipy, whole map", "25 within 1 km", "100 within 3 km", "1,000 within 10 km"]
    print_table("Timing workers: ms (and share of scipy's)", header, _searching(maps))
    header = [
        "Map",
        "Workers",
        "1-3 of 12 skills, ms",
        "/ scipy",
        "10 of 150 skills, ms",
        "/ scipy",
    ]
    print_table("From task to team", header, _deciding(maps))
    if "Porto" in maps:
        header = [
            "Workers",
            "Another arrival",
            "Mean arrival, s",
            "Sooner, mean s",
            "Sooner, p95 s",
        ]
        print_table("Against the straight line's team", header, _sooner(maps["Porto"]))
        print_table("Accuracy in Porto", ["Measure", "Result"], _accuracy(maps["Porto"]))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
