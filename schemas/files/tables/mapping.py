"""The flags that say which column is which."""

from schemas.refusal import UnusableInput

_PASS_OVER = ("", "-", "_", "skip")


def parse_mapping(text: str | None, flag: str) -> list[tuple[str, str | int]]:
    """Read `lat=North,lon=4`, or the fields in the file's order: `worker_id,-,lat,lon`.

    Each field comes with a column's name, or with its position from 0.
    """
    pairs: list[tuple[str, str | int]] = []
    for position, item in enumerate(text.split(",") if text else []):
        name, equals, column = (part.strip() for part in item.partition("="))
        if not equals:
            if name not in _PASS_OVER:
                pairs.append((name, position))
        elif column.isascii() and column.isdigit() and len(column) < 6:
            if not int(column):
                raise UnusableInput(f"{flag} counts columns from 1")
            pairs.append((name, int(column) - 1))
        else:
            pairs.append((name, column))
    return pairs
