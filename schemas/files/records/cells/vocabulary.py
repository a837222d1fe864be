"""What the words in cells mean."""

import re

from schemas.files.tables.headings import column_key
from schemas.files.units import spelled

BLANKS = {"", "-", "--", "\u2013", "\u2014", "null", "nan", "\\n"}
# Under `Availability` the last two may as well mean no.
NOTHING = BLANKS | {"n/a", "none"}
NO_LIMIT = NOTHING | {"unlimited", "no limit", "any", "never", "tbd"}
ERROR = re.compile(r"#(N/A|[A-Z/0]{3,12}[!?])|Err:\d{3}")
TOTALS = {"total", "totals", "grandtotal", "subtotal", "sum", "summe", "gesamt", "average"}

CHECK_MARKS = set("✓✔☑✅√🗸")
TICKS = CHECK_MARKS | set("x☒•●*+")
YES_NO = dict.fromkeys(TICKS, 1.0) | spelled(
    (1, "true t yes y on 1 ok ja j wahr oui vrai si sí sim verdadero"),
    (0, "false f no n off 0 nein falsch non faux não falso ✗ ✘ ❌ ✖ ☐ \xd7"),
)
WORKER_STATUS = spelled(
    (1, "active available avail onduty onshift oncall standby free ready idle working online "
        "enabled inservice employed current present fulltime parttime aktiv verfügbar"),
    (0, "inactive unavailable offduty offshift dayoff leave sick ill injured vacation holiday pto "
        "absent away busy booked onjob onbreak terminated suspended retired resigned left former "
        "disabled deactivated archived deleted offline outofservice oos inaktiv krank urlaub"),
)  # fmt: skip
TASK_STATUS = spelled(
    (1, "open new pending unassigned unscheduled scheduled waiting queued todo ready active "
        "requested approved created received reopened offen"),
    (0, "completed complete done closed finished resolved cleared cancelled canceled void "
        "rejected expired duplicate deleted archived invoiced paid erledigt storniert"),
)  # fmt: skip
STATUSES = {"available": WORKER_STATUS, "status": TASK_STATUS}
# These change what a phrase's other words mean: `To be done`, `Back from leave`.
HEDGES = (
    "not no to be needs need must if when until back return returned ended awaiting pending almost "
    "nearly half part partly partially deposit soon next tomorrow"
)
PRIORITIES = spelled(
    (-2, "lowest verylow trivial planning"),
    (-1, "low minor deferred nonurgent noturgent niedrig basse baja"),
    (0, "normal medium med moderate standard routine regular default nonemergency mittel"),
    (1, "high major important elevated hoch haute alta"),
    (2, "urgent veryhigh asap rush dringend urgente"),
    (3, "critical highest severe blocker kritisch critique"),
    (4, "emergency immediate lifethreatening notfall"),
)
# P0, P1 and so on. Each further rank is one lower.
RANKS = (4, 3, 1, 0, -1, -2)
# How the words start that name the ends of a scale, as in `1 = highest` or `Low 5`.
SCALE_ENDS = spelled((1, "high most top urgent first crit emerg"), (-1, "low least last"))
CURRENCIES = (
    "EUR USD GBP CHF CAD AUD NZD JPY CNY INR SEK NOK DKK PLN CZK HUF RON BRL MXN ZAR SGD HKD AED "
    "US$ CA$ AU$ NZ$ C$ A$ R$ kr zł Kč $ € £ ¥ ₹"
)
PRICE_PERIODS = spelled((3600, "h hr hour std"), (86_400, "d day"), (0, "job visit call"))
DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
DAY_GROUPS = {"daily": DAYS, "everyday": DAYS, "weekdays": DAYS[:5], "weekends": DAYS[5:]}


def word_key(cell: str) -> str:
    """The form in which a cell's words compare. A mark such as a tick stands for itself."""
    if re.fullmatch(r"[-+]?\d+[.,]?\d*", cell[:20]):
        return re.sub(r"[.,]0*$", "", cell[:20])
    return column_key(cell) or cell.rstrip("\ufe0e\ufe0f")
