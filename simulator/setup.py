"""From flags to a world that is ready to play."""

import math
import secrets
import time
from dataclasses import dataclass
from typing import Any

from schemas.refusal import UnusableInput
from simulator.settings import WorldOptions
from simulator.traces.trace import Trace
from simulator.world.movement.playback import Playback
from simulator.world.movement.streets import Streets
from simulator.world.scenario import Scenario, load_scenario
from simulator.world.world import World

LOG_START = 1_767_600_000.0  # 2026-01-05T08:00:00Z

_LOG_S = 900.0
_LOG_FIXES = 100_000
_LOG_LAPS = 3
_DAY_S = 86_400.0
_FRESH_S = 300.0
_NEVER_S = 1e12


@dataclass(frozen=True)
class Setup:
    """A world, how long to play it, and what the user should know. Rates are in real seconds."""

    world: World
    duration_s: float
    notes: list[str]
    fixes_per_s: float | None = None
    tasks_per_s: float | None = None


def choose_scenario(options: WorldOptions, *, traced: bool, live: bool) -> Scenario:
    """The scenario with the flags applied. Refuses flags that make no sense together."""
    if traced and (options.workers is not None or options.fixes_per_s is not None):
        raise UnusableInput(
            "a trace has its own vehicles and pace; instead of --workers and --fixes-per-s, "
            "use --clone and --speedup"
        )
    if not traced and (options.loop or options.clones > 1):
        raise UnusableInput("--loop and --clone apply to a recording; give one with --trace")
    scenario, speedup = load_scenario(options.scenario), options.speedup if live else 1.0
    given: dict[str, Any] = {"seed": options.seed, "workers": options.workers}
    if not traced:
        given["fleets"] = options.fleets
    else:
        given["shift_share"] = 0  # a recorded vehicle works when it was recorded
    if options.tasks_per_s is not None:
        given |= {"tasks_per_s": options.tasks_per_s / speedup, "steady": True, "surges": ()}
    if options.fixes_per_s is not None:
        per_worker = options.fixes_per_s / (options.workers or scenario.workers)
        given["fix_interval_s"] = min(speedup / per_worker if per_worker else math.inf, _NEVER_S)
    return scenario.changed(**{name: value for name, value in given.items() if value is not None})


def set_up(
    options: WorldOptions,
    scenario: Scenario,
    trace: Trace | None,
    *,
    live: bool,
    streets: Streets | None = None,
) -> Setup:
    """Set up a run against the real clock if `live`, or else a log."""
    speedup, notes = options.speedup if live else 1.0, []
    if speedup != options.speedup:
        notes.append("--speedup only paces a run on Kafka; in a log, fixes keep their own times")
    start, playback = time.time() if live else LOG_START, None
    if trace is None:
        fixes_per_s = scenario.workers / scenario.fix_interval_s * speedup
        usual_s = math.inf if live else min(_LOG_S, max(10.0, _LOG_FIXES / fixes_per_s))
        if scenario.fix_interval_s / speedup > _FRESH_S:
            notes.append("each worker reports less often than every 300 s, so it will go stale")
    else:
        playback = _playback(options, scenario, trace, live, notes)
        scenario, fixes_per_s = playback.scenario, None
        usual_s = _LOG_LAPS * playback.lap_s if options.loop and not live else math.inf
        if not live and playback.recorded_start >= _DAY_S:
            start = playback.recorded_start
        elif not live:
            notes.append("the trace is dated 1970 or earlier, so the log starts in 2026 instead")
    world = World(
        scenario,
        start,
        speedup=speedup,
        playback=playback,
        streets=streets,
        dirty=options.dirty,
        run=secrets.token_hex(4) if live else "",
        answered=live,
    )
    if (world.scenario.lat, world.scenario.lon) != (scenario.lat, scenario.lon):
        centre = f"{world.scenario.lat:.4f}, {world.scenario.lon:.4f}"
        notes.append(f"the scenario's area is off the map, so it is moved to {centre}")
    steady = scenario.steady and not scenario.surges and trace is None
    return Setup(
        world,
        min(options.duration_s or usual_s, playback.end / speedup if playback else math.inf),
        notes,
        fixes_per_s and round(fixes_per_s, 3),
        round(scenario.tasks_per_s * speedup, 3) if steady else options.tasks_per_s,
    )


def _playback(
    options: WorldOptions, scenario: Scenario, trace: Trace, live: bool, notes: list[str]
) -> Playback:
    workers = len(trace.worker_ids) * options.clones
    playback = Playback(
        trace,
        scenario,
        fleets=options.fleets or min(scenario.fleets, workers),
        live_speedup=options.speedup if live else None,
        loop=options.loop,
        # A recorded jump would upset the count of injected faults.
        clean=options.dirty,
        clones=options.clones,
        fit_demand=options.tasks_per_s is None,
    )
    if playback.glitches:
        notes.append(f"recorded fixes left out, as they leap off the track: {playback.glitches:,}")
    if playback.interpolated:
        notes.append(f"fixes added, to avoid jumps and stale workers: {playback.interpolated:,}")
    return playback
