"""The engine on roads, against integer programs over every worker's true time."""

import csv
import json
import math
import random
import time

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

from dispatcher import Fleet, Task, Worker
from dispatcher.roads.opening import build_road_file, generate_town, open_roads
from tests.engine.deciding.search.milp import best_members
from tests.engine.rig import Rig, brief, haversine, members
from tests.environment import public_data, run_dispatcher
from tests.roads.drawn import Drawing

SPEED_MPS = 30 / 3.6
SKILLS = [f"s{number}" for number in range(16)]
# Across the river from the task at T, the way leads round by the bridge B-C.
RIVER = Drawing("A T       B\nD E F     C", {"ATB": {}, "BC": {}, "DEFC": {}})


@pytest.fixture(scope="module")
def town():
    return generate_town(41.15, -8.61, 6000)


@pytest.fixture(scope="module")
def river_file(tmp_path_factory):
    folder = tmp_path_factory.mktemp("river")
    elements = "".join(part for parts in RIVER.elements() for part in parts)
    (folder / "river.osm").write_text(f'<osm version="0.6">{elements}</osm>')
    build_road_file(folder / "river.osm", folder / "river.roads")
    return folder / "river.roads"


def at(letter, **offset):
    return dict(zip(("lat", "lon"), RIVER.at(letter, **offset), strict=True))


def somewhere(rng):
    """Now and then beyond the town's edge, or in its river."""
    return {"lat": 41.15 + rng.uniform(-0.03, 0.03), "lon": -8.61 + rng.uniform(-0.04, 0.04)}


def fleet_on(roads, rng, size, **settings):
    rig, workers = Rig(roads=roads, **settings), []
    for number in range(size):
        skills, price = (
            rng.sample(SKILLS, rng.randint(1, 6)),
            rng.choice([0, 20, rng.randint(0, 900)]),
        )
        workers.append(
            {"worker_id": f"w{number}", "skills": skills, "price": price, **somewhere(rng)}
        )
        rig.send("worker", **workers[-1])
    return rig, workers


def true_seconds(roads, task, workers):
    lats, lons = zip(*((worker["lat"], worker["lon"]) for worker in workers), strict=True)
    return roads.toward(task["lat"], task["lon"]).times(lats, lons)[0]


def least_cost(roads, task, workers):
    seconds, prices = true_seconds(roads, task, workers), np.array([w["price"] for w in workers])
    has = np.array([[skill in worker["skills"] for skill in task["skills"]] for worker in workers])
    named = np.array([worker["worker_id"] in task.get("include", ()) for worker in workers])
    near = [haversine(worker, task) <= task.get("max_distance_m", math.inf) for worker in workers]
    allowed = np.flatnonzero(~named & near & (seconds <= task.get("max_eta_s", math.inf)))
    per_s = task["alpha"] * SPEED_MPS if "alpha" in task else task["minute_price"] / 60
    per_price, floor_s = 1 - task.get("alpha", 0), seconds[named].max(initial=0)
    counts = np.array(list(task["skills"].values())) - has[named].sum(axis=0)
    weighed = per_s * seconds[allowed], per_price * prices[allowed]
    added = best_members(*weighed, has[allowed], counts, 0.5, per_s * floor_s)
    if added is None:
        return None
    team = [*allowed[added], *np.flatnonzero(named)]
    return per_s * seconds[team].max() + per_price * prices[team].sum()


@pytest.mark.parametrize("seed", range(20))
def test_25_teams_equal_an_integer_program_over_all_true_times(town, seed):
    rng = random.Random(seed)
    rig, workers = fleet_on(town, rng, 40)
    for _ in range(25):
        count = rng.choice([1, 2, 3, 5, 14])
        skills = {skill: rng.choice([1, 1, 1, 2]) for skill in rng.sample(SKILLS, count)}
        weights = [{"alpha": rng.choice([0, 0.01, 0.5, 1])}, {"minute_price": rng.choice([2, 60])}]
        limits = [{}, {}, {"max_eta_s": rng.uniform(150, 500)}, {"max_distance_m": 3000}]
        named = {"include": [rng.choice(workers)["worker_id"]]} if rng.random() < 0.2 else {}
        task = {
            "skills": skills,
            **somewhere(rng),
            **rng.choice(weights),
            **rng.choice(limits),
            **named,
        }
        quote = rig.quote(**task)
        assert quote.get("cost") == pytest.approx(least_cost(town, task, workers), abs=1e-5)
        assert quote.get("optimal", True)
        assert bool(quote.get("missing")) == (not quote["team"])


def test_in_a_dense_fleet_the_index_prunes_nobody_who_is_quicker(town):
    rng = random.Random(1)
    rig, workers = fleet_on(town, rng, 6000)
    prices = np.array([worker["price"] for worker in workers])
    for skill in SKILLS:
        task, able = somewhere(rng), [skill in worker["skills"] for worker in workers]
        costs = true_seconds(town, task, workers) + prices
        assert rig.quote([skill], **task, minute_price=60)["cost"] == pytest.approx(
            costs[able].min()
        )


def test_a_batch_is_matched_on_times(town):
    rng = random.Random(2)
    rig, workers = fleet_on(town, rng, 150)
    tasks = [somewhere(rng) for _ in range(25)]
    for number, task in enumerate(tasks):
        rig.task(f"t{number}", ["s0"], **task, minute_price=60)
    able = [worker for worker in workers if "s0" in worker["skills"]]
    costs = np.array([true_seconds(town, t, able) + [w["price"] for w in able] for t in tasks])
    total = sum(event["cost"] for event in rig.decide())
    assert total == pytest.approx(costs[linear_sum_assignment(costs)].sum())


@pytest.mark.parametrize("algorithm", ["exact", "dp", "df", "mpr"])
def test_the_worker_across_the_river_is_nearer_and_not_sent(river_file, algorithm):
    rig = Rig(algorithm, roads=open_roads(river_file))
    rig.worker("across", "x", **at("E"))
    rig.worker("along", "x", **at("B"))
    rig.task("a", "x", **at("T"))
    (member,) = rig.decide()[0]["team"]
    assert (member["worker_id"], member["eta_s"]) == ("along", pytest.approx(80, abs=0.5))
    assert member["distance_m"] == pytest.approx(800, abs=1)
    rig.send("worker_declined", task_id="a", worker_id="along")
    (repair,) = rig.decide()
    assert repair["cost"] == pytest.approx((170 * SPEED_MPS + 10) / 2, rel=0.01)
    assert (
        Rig().restore(rig.log, rig.now).view.task("default", "a").assignment.cost == repair["cost"]
    )


def test_a_task_is_woken_by_the_road_and_holds_nobody_who_is_too_slow(river_file):
    rig = Rig(roads=open_roads(river_file))
    rig.worker("busy", "x", **at("A"))
    rig.task("first", "x", **at("T"))
    rig.decide()
    rig.worker("van", "x")
    rig.fix("van", **at("F"))
    rig.task("urgent", "x", **at("T"), max_eta_s=100, priority=9)
    rig.task("routine", "x", **at("T"), duration_s=0)
    urgent, *rest = rig.decide()
    assert urgent["missing"][0]["reason"] == "too_far"
    assert brief(rest) == ["routine assigned van", "routine completed"]
    for place, events in ((at("C", east_m=-200), []), (at("C"), ["urgent assigned van"])):
        rig.now += 30
        rig.fix("van", **place)
        assert brief(rig.decide()) == events


def test_a_fleet_off_the_map_is_estimated_counted_and_told_the_bounds(river_file):
    lost = Worker(worker_id="w", skills=["x"], price=1, **at("T", north_m=5000))
    with pytest.warns(UserWarning, match="off the map, which covers latitude 40.99"):
        answer = Fleet([lost], roads=river_file).best_team(
            Task(task_id="t", skills=["x"], **at("T"))
        )
    assert (answer.team[0].eta_estimated, answer.team[0].eta_s) == (True, pytest.approx(720, abs=1))
    rig = Rig(roads=open_roads(river_file))
    rig.worker("lost", "x", **at("T", north_m=5000))
    rig.worker("found", "x", **at("A"))
    assert rig.view.census(rig.now).off_map == 1


def test_real_taxis_and_pick_ups_run_through_serve_and_pass_the_audit(serve, client, tmp_path):
    build_road_file(public_data("roads/porto.osm.pbf"), tmp_path / "porto.roads")
    with public_data("roads/porto_taxi_trips.csv").open() as file:
        trips = [json.loads(row["POLYLINE"]) for row in csv.DictReader(file)]
    trips = [[{"lat": lat, "lon": lon} for lon, lat in trip] for trip in trips if len(trip) >= 16]
    taxis, pick_ups = trips[:150], [trip[0] for trip in trips[150:310]]
    serve("--roads", tmp_path / "porto.roads", "--traffic-factor", "1.76", "--max-fix-age", "900")
    client.publish(
        "workers", [{"worker_id": n, "skills": ["taxi"], "price": 0} for n in range(150)]
    )
    began, producer = time.time() - 16 * 15, client.producer()
    for step in range(16):
        fixes = [
            {"worker_id": n, "time": began + 15 * step, **t[step]} for n, t in enumerate(taxis)
        ]
        client.publish("locations", fixes, producer)
        terms = {"skills": ["taxi"], "minute_price": 1, "duration_s": 0.5}
        tasks = [{"task_id": n, **pick_ups[n], **terms} for n in range(10 * step, 10 * step + 10)]
        client.publish("tasks", tasks, producer)
    teams = [event for event in client.read("assignments", at_least=320) if members(event)]
    assert len(teams) == 160
    assert all(event["optimal"] for event in teams)
    assert all(event["cost"] == pytest.approx(event["team"][0]["eta_s"] / 60) for event in teams)
    audit = run_dispatcher(
        "audit", "--bootstrap", client.settings["bootstrap.servers"], "--prefix", client.prefix
    )
    assert audit.stdout.startswith("passed")
