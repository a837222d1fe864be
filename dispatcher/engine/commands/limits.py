"""The refusal of a message that would pass one of the engine's limits."""

from schemas.refusal import Reason, Refusal


def over_limit(field: str, what: str, limit: int, flag: str) -> Refusal:
    detail = f"{field} would pass the limit of {limit:,} {what} ({flag})"
    return Refusal(Reason.OVER_LIMIT, detail, field)
