"""Any text file to UTF-8. What a file marks is believed; a guess is always announced."""

import codecs
import logging
import re
from collections.abc import Iterator

from schemas.files.source import peek
from schemas.refusal import UnusableInput

_log = logging.getLogger(__name__)

UNDECODED = re.compile("[\udc80-\udcff]")  # what "surrogateescape" makes of a bad byte

_MARKS = (
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
_NOT_TEXT = {
    b"PK\x03\x04": "a zip archive or a workbook, not text; unpack it, or save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an .xls workbook, or one with a password; save it as plain .xlsx or CSV",
    b"PAR1\x15": "a Parquet file; export it as CSV",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip",
    b"\xfd7zXZ": "compressed with xz; unpack it, or use gzip",
}
# These differ in so few letters that statistics on a list of names mix them up.
_LATIN_PAGES = ["cp1250", "cp1252", "cp1254", "cp1257", "cp1258"]
_OTHER_PAGES = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "cp949", "cp950", "gbk"]
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,80}?encoding\s*=\s*[\"']([\w.-]{1,40})")
# No encoding without a byte-order mark uses a byte below 0x30 inside a character.
_INSIDE_CHARACTER = bytes(range(0x30, 0x100))
_WORD = re.compile(rb"[A-Za-z\x80-\xff]+")
_LETTER = "A-Za-zÀ-ÖØ-öø-ÿŒœŠšŽž"
_WESTERN_WORD = re.compile(
    rf"[«“‘„¿¡€£¥§©®°µ½¼¾×±·•–—\xa0]{{0,2}}|[«“‘„¿¡°µ\xa0]?[{_LETTER}]+"  # noqa: RUF001
    rf"(?:[’´–—·\xa0][{_LETTER}]+)*[»”“’…®™°ºª²\xa0]?"  # noqa: RUF001
)
# How other alphabets look in cp1252, then Turkish (ğ, ş and the dotless i), then Czech (ě, ř).
_FOREIGN = re.compile(r"[À-ÿ]{3}|^[À-ÿ]{2}$|[a-zß-ÿ][À-Þ]|[ðþýÐÞÝ]|ì[a-z]|ø[áí]")
_ENOUGH_TO_GUESS_BYTES = 100


class NotText(UnusableInput):
    """The file is of a well-known binary format."""


def to_utf8(pieces: Iterator[bytes], name: str, encoding: str | None) -> Iterator[bytes]:
    """Recode a file's pieces. A byte that has no reading stays as it is, and so is not UTF-8."""
    head, pieces = peek(pieces, 5)
    for start, what in _NOT_TEXT.items():
        if head.startswith(start):
            raise NotText(f"{name} is {what}")
    mark, known = next((pair for pair in _MARKS if head.startswith(pair[0])), (b"", None))
    known = known or _wide_encoding(head) or encoding or _declared_encoding(head)
    if mark:
        pieces = _without(len(mark), pieces)
    if known is None:
        return _recode_unmarked(_whole_characters(pieces), name)
    return pieces if codecs.lookup(known).name == "utf-8" else _recode(pieces, name, known)


def _without(size: int, pieces: Iterator[bytes]) -> Iterator[bytes]:
    yield next(pieces)[size:]
    yield from pieces


def _wide_encoding(head: bytes) -> str | None:
    """In UTF-16, each digit and separator has a zero byte, always on the same side."""
    head = head[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(1, len(head) / 8, 8 * min(even, odd)):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _declared_encoding(head: bytes) -> str | None:
    match = _DECLARED.match(head[:256])
    try:
        # A declaration that could be read as ASCII is wrong if it claims otherwise.
        if match and match[0].decode(match[1].decode()) == match[0].decode():
            codecs.getincrementaldecoder(match[1].decode())("surrogateescape").decode(b"")
            return match[1].decode()
    except (LookupError, ValueError):
        pass
    return None


def _recode(pieces: Iterator[bytes], name: str, encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)("surrogateescape")
    try:
        for piece in pieces:
            yield decoder.decode(piece).encode(errors="surrogateescape")
        yield decoder.decode(b"", final=True).encode(errors="surrogateescape")
    except UnicodeError:
        raise UnusableInput(
            f"{name} is not {encoding} throughout: it is damaged, or needs another --encoding"
        ) from None


def _whole_characters(pieces: Iterator[bytes]) -> Iterator[bytes]:
    held = b""
    for piece in pieces:
        piece = held + piece
        whole = piece.rstrip(_INSIDE_CHARACTER) if len(held) < 4096 else piece
        held = piece[len(whole) :]
        yield whole
    yield held


def _recode_unmarked(pieces: Iterator[bytes], name: str) -> Iterator[bytes]:
    """Pass ASCII on, and let the first piece with anything else settle the encoding."""
    for piece in pieces:
        if not piece.isascii():
            break
        yield piece
    else:
        return
    code_page = _guess_code_page(piece, name)
    rest: bytes | None = piece
    while rest is not None:
        if code_page:
            rest = b"".join(_recode_line(line, code_page) for line in rest.splitlines(True))
        yield rest
        rest = next(pieces, None)


def _recode_line(line: bytes, code_page: str) -> bytes:
    # Western text is all but never valid UTF-8 by chance, so such a line was added by another tool.
    for encoding in ("utf-8", code_page) if code_page == "cp1252" else (code_page,):
        try:
            return line.decode(encoding).encode()
        except UnicodeDecodeError:
            continue
    return line


def _guess_code_page(piece: bytes, name: str) -> str | None:
    """None for UTF-8, and for text that gives too little to go on."""
    text = piece.decode(errors="surrogateescape")
    stray = len(UNDECODED.findall(text))
    if 2 * stray <= len(text) - len(text.encode("ascii", "ignore")):
        return None
    words = list(dict.fromkeys(word[:64] for word in _WORD.findall(piece) if not word.isascii()))
    western = sum(_is_western(word.decode("cp1252", "replace")) for word in words)
    guess = "cp1252" if western >= 0.9 * len(words) else _detect(b" ".join(words[:500]))
    if guess:
        sample = b" ".join(words[:3]).decode(guess, "replace")
        _log.warning(
            "%s is not UTF-8, so it is read as %s, which gives %r; if that is wrong, "
            "pass --encoding",
            *(name, guess, sample),
        )
    else:
        _log.warning("%s has bytes that are not UTF-8; if it is text, pass --encoding", name)
    return guess


def _is_western(word: str) -> bool:
    return bool(_WESTERN_WORD.fullmatch(word)) and not _FOREIGN.search(word)


def _detect(sample: bytes) -> str | None:
    from charset_normalizer import from_bytes  # slow to import, and seldom needed

    if len(sample) < _ENOUGH_TO_GUESS_BYTES:
        return None
    best = from_bytes(sample, cp_isolation=_LATIN_PAGES + _OTHER_PAGES).best()
    if best is None or best.encoding in _LATIN_PAGES:
        return None
    return best.encoding if best.chaos < 0.05 and best.coherence > 0.3 else None
