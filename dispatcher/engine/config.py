"""The engine's settings. The command line is generated from these fields."""

from dataclasses import dataclass
from enum import StrEnum

from schemas.limits import MAX_MINUTE_PRICE
from schemas.settings import Settings, setting


class Algorithm(StrEnum):
    """The exact search, or one of the paper's four heuristics."""

    EXACT = "exact"
    DP = "dp"
    PF = "pf"
    DF = "df"
    MPR = "mpr"


class _Unstated(float):
    """A default that can be told from the same number given on purpose."""


@dataclass(frozen=True)
class SearchConfig(Settings):
    """How one task's team is chosen."""

    algorithm: Algorithm = setting(Algorithm.EXACT, "--algorithm", "How teams are chosen.")
    alpha: float = setting(
        _Unstated(0.5),
        "--alpha",
        "Weight of distance against price, for tasks that give none.",
        high=1,
    )
    time_limit_s: float = setting(
        60.0, "--time-limit", "Seconds after which a decision settles for its best teams so far."
    )
    mpr_phases: int = setting(45, "--mpr-phases", "Number of phases of MPR.", low=1, high=10_000)
    minute_price: float | None = setting(
        None,
        "--minute-price",
        "Instead of --alpha: what a minute's wait for the last member is worth.",
        high=MAX_MINUTE_PRICE,
    )
    speed_kmh: float = setting(
        30.0, "--speed-kmh", "The speed that turns distance into time.", low=0.1, high=10_000
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.minute_price is not None and not isinstance(self.alpha, _Unstated):
            raise ValueError("give --alpha or --minute-price, not both")

    @property
    def weight(self) -> tuple[float, float | None]:
        """Alpha and minute price, for a task that gives neither."""
        return (float(self.alpha), None) if self.minute_price is None else (0.0, self.minute_price)

    @property
    def states_weight(self) -> bool:
        return self.minute_price is not None or not isinstance(self.alpha, _Unstated)

    @property
    def speed_mps(self) -> float:
        return self.speed_kmh / 3.6


@dataclass(frozen=True)
class EngineConfig(Settings):
    """Which fixes count, how tasks compete, and how much is held."""

    max_fix_age_s: float = setting(
        300.0, "--max-fix-age", "Seconds for which a fix keeps its worker eligible.", high=10**12
    )
    max_parked_age_s: float | None = setting(
        None,
        "--max-parked-age",
        "Seconds for which a worker last seen at rest stays eligible, if over --max-fix-age.",
        high=10**12,
    )
    max_inaccuracy_m: float = setting(
        500.0, "--max-inaccuracy", "Metres past which a fix does not displace a fresh, better one."
    )
    max_speed_mps: float = setting(
        100.0, "--max-speed", "Metres a second above which a move of over 1 km is a jump."
    )
    joint: bool = setting(
        True, "--joint/--one-at-a-time", "Settle competing tasks together, or oldest first."
    )
    hold: bool = setting(
        True, "--hold/--no-hold", "Hold free workers for a task that waits only for busy ones."
    )
    hold_after_s: float = setting(
        900.0, "--hold-after", "Seconds after which a task also holds against its own priority."
    )
    arrival_radius_m: float | None = setting(
        None, "--arrival-radius", "Metres within which a fix makes a member on_site. Default: off."
    )
    remember_ended_s: float = setting(
        86_400.0, "--remember-ended", "Seconds for which an ended task's repeats are recognised."
    )
    max_workers: int = setting(2_000_000, "--max-workers", "Most workers held.", low=1)
    max_unknown_workers: int = setting(
        2_000_000, "--max-unknown-workers", "Most positions held for ids without a profile.", low=1
    )
    max_skills: int = setting(100_000, "--max-skills", "Most distinct skills in a fleet.", low=1)
    max_fleets: int = setting(100_000, "--max-fleets", "Most fleets held.", low=1)
    max_waiting_tasks: int = setting(
        100_000, "--max-waiting-tasks", "Most tasks waiting for a team in one fleet.", low=1
    )
    max_ended_tasks: int = setting(
        1_000_000, "--max-ended-tasks", "Most ended tasks remembered in a shard; oldest go first."
    )

    @property
    def longest_fix_age_s(self) -> float:
        """How long a fix lasts if its worker is at rest. None lasts longer."""
        return max(self.max_fix_age_s, self.max_parked_age_s or 0.0)
