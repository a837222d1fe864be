"""One cell's text."""

import unicodedata

from schemas.files.encodings import UNDECODED

PADDING = " \t\n\0\xa0\u202f\u3000\u200b\ufeff"
# Text copied from a web page or a chat has spaces and marks that look like plain ones, or nothing.
_LOOK_ALIKES = str.maketrans(
    "\xa0\u2007\u2009\u202f", "    ", "\xad\u200b\u200e\u200f\u202a\u202c\u2060\ufeff"
)


class StoredNumber(str):
    """A number that a workbook holds as such, so that its point is surely a decimal point."""

    __slots__ = ()


def stored_number(value: float) -> StoredNumber:
    """Whole numbers lose their `.0`, as they may be ids."""
    return StoredNumber(repr(value).removesuffix(".0"))


def trim(cell: str) -> str:
    """A cell without its padding, and spelled the same whichever system saved it."""
    if type(cell) is StoredNumber:
        return cell
    cell = cell.strip(PADDING)
    # Composing is quadratic in a run of accents, and no value that is kept is this long.
    if cell.isascii() or len(cell) > 4096:
        return cell
    return unicodedata.normalize("NFC", cell.translate(_LOOK_ALIKES)).strip(PADDING)


def is_text(cell: str) -> bool:
    """False if the cell has a byte that could not be decoded."""
    return cell.isascii() or not UNDECODED.search(cell)


def quote(cell: str) -> str:
    """A cell as a message shows it."""
    return repr(UNDECODED.sub("\ufffd", cell if len(cell) <= 40 else cell[:37] + "..."))


def quote_some(cells: list[str], most: int = 12) -> str:
    """The first few cells as a message shows them."""
    return ", ".join(map(quote, cells[:most])) + (", ..." if len(cells) > most else "")
