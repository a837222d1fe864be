"""What a report could not work out, and why."""

from collections import Counter
from enum import Enum


class Doubt(Enum):
    """Each is a note, with a place for how often it applied."""

    NOTHING = "No task was asked for in this period. Assignments read: {:,}."
    EARLIER_RELEASE = (
        "Tasks from a release whose assignments lack `task` and `released`: {:,}. Their priority, "
        "their arrival and why members left are unknown. Their times run from their first "
        "assignment, and so leave out any delay before it."
    )
    LATE_START = (
        "Fleets whose first assignments are missing: {:,}. Teams that were already at work are "
        "counted from their next assignment, so utilisation may be too low."
    )
    BEGUN_BEFORE = (
        "Tasks asked for before the first assignment, and so left out of the times: {:,}."
    )
    GAP = "Assignments missing, going by `seq`: {:,}. Their tasks may be counted wrongly."
    REPEAT = (
        "Assignments passed over because their `seq` came again or out of order: {:,}. "
        "Report on one run at a time, and on files in their order."
    )
    UNREADABLE = "Records passed over because they are not assignments: {:,}."
    NO_ARRIVAL = (
        "Tasks whose team was never all on site, and so left out of the time to arrival: {:,}. "
        "That takes `worker_progress` or `--arrival-radius`."
    )
    NO_ETA = (
        "Tasks with no expected arrival: {:,}. That takes roads, a `minute_price` or a "
        "`max_eta_s`, and a team that the task did not lose."
    )
    NO_SKILL_NAMED = (
        "Waits that name no skill, and so count under none: {:,}. The workers went to tasks "
        "decided at the same moment, or the task waited for someone in its `include`."
    )
    MANY_PRIORITIES = "Tasks counted as `other`, since there are too many priorities: {:,}."


def notes(doubts: Counter[Doubt]) -> list[str]:
    """A sentence for each doubt that arose. `NOTHING` arises even with a count of 0."""
    return [
        doubt.value.format(doubts[doubt])
        for doubt in Doubt
        if doubts[doubt] or (doubt is Doubt.NOTHING and doubt in doubts)
    ]
