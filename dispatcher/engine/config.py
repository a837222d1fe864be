"""The engine's settings. The command line is generated from these fields."""

from dataclasses import dataclass
from enum import StrEnum

from schemas.settings import Settings, setting


class Algorithm(StrEnum):
    """The exact search, or one of the paper's four heuristics."""

    EXACT = "exact"
    DP = "dp"
    PF = "pf"
    DF = "df"
    MPR = "mpr"


@dataclass(frozen=True)
class SearchConfig(Settings):
    """How one task's team is chosen."""

    algorithm: Algorithm = setting(Algorithm.EXACT, "--algorithm", "How teams are chosen.")
    alpha: float = setting(
        0.5, "--alpha", "Weight of distance against price, for tasks that give none.", high=1
    )
    time_limit_s: float = setting(
        60.0, "--time-limit", "Seconds after which an exact search settles for its best team."
    )
    mpr_phases: int = setting(45, "--mpr-phases", "Number of phases of MPR.", low=1, high=10_000)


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
        100_000, "--max-waiting-tasks", "Most tasks waiting for a team.", low=1
    )
    max_ended_tasks: int = setting(
        1_000_000, "--max-ended-tasks", "Most ended tasks remembered in a shard; oldest go first."
    )

    @property
    def longest_fix_age_s(self) -> float:
        """How long a fix lasts if its worker is at rest. None lasts longer."""
        return max(self.max_fix_age_s, self.max_parked_age_s or 0.0)
