import gzip
import io

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from schemas.files import source
from schemas.files.text import read_lines, split_lines
from schemas.limits import MAX_MESSAGE_BYTES
from schemas.refusal import UnusableInput

RUSSIAN = """Иванов Сергей,водитель
Петрова Анна,врач скорой помощи
Смирнов Алексей,электрик
Кузнецов Дмитрий,сварщик
Соколова Мария,диспетчер
Попов Николай,старший механик"""


@pytest.fixture
def read(tmp_path):
    def read(content, encoding=None):
        (tmp_path / "file").write_bytes(content)
        return list(read_lines(str(tmp_path / "file"), encoding))

    return read


@pytest.mark.parametrize("piece_bytes", [7, 4096])
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_a_file_reads_the_same_however_it_was_saved(
    read, monkeypatch, encoding, end, pack, piece_bytes
):
    monkeypatch.setattr(source, "_PIECE_BYTES", piece_bytes)
    content = pack(end.join(["id,name", " ", "1,José Müller", ""]).encode(encoding))
    assert read(content) == [(1, b"id,name"), (3, "1,José Müller".encode())]


@pytest.mark.parametrize(("text", "page"), [("Größe à 5 €", "cp1252"), (RUSSIAN, "cp1251")])
def test_a_guessed_code_page_is_announced(read, caplog, text, page):
    assert [line.decode() for _, line in read(text.encode(page))] == text.splitlines()
    assert page in caplog.text and "--encoding" in caplog.text


@pytest.mark.parametrize(
    ("text", "page"),
    [
        ("Иван", "cp1251"),
        ("Łódź", "cp1250"),
        ("Dvořák", "cp1250"),
        ("Ayşe", "cp1254"),
        ("Νίκος", "cp1253"),
        ("田中", "cp932"),
        ("张伟", "gbk"),
    ],
)
def test_too_little_text_is_not_guessed_at_and_the_flag_settles_it(read, caplog, text, page):
    content = f"id,{text}".encode(page)
    assert read(content) == [(1, content)]
    assert "--encoding" in caplog.text
    assert read(content, page) == [(1, f"id,{text}".encode())]


def test_a_stray_byte_in_utf8_spoils_only_its_line(read):
    lines = ["Zoë".encode(), b"Jos\xe9", "Åsa".encode()]
    assert [line for _, line in read(b"\n".join(lines))] == lines


def test_a_byte_order_mark_outranks_the_flag(read):
    assert read("é".encode("utf-16"), "cp1251") == [(1, "é".encode())]


def test_a_long_line_is_cut_and_the_next_is_whole(read):
    lines = read(b"a" * MAX_MESSAGE_BYTES + b"\n" + b"b" * 3 * MAX_MESSAGE_BYTES + b"\nc")
    sizes = [(number, len(line)) for number, line in lines]
    assert sizes == [(1, MAX_MESSAGE_BYTES), (2, MAX_MESSAGE_BYTES + 1), (3, 1)]


def test_joined_gzip_files_read_as_one(read):
    assert read(gzip.compress(b"a\n") + gzip.compress(b"b\n") + b"\0\0") == [(1, b"a"), (2, b"b")]


def test_a_small_gzip_file_may_shrink_as_far_as_it_likes(read):
    assert read(gzip.compress(b"\n" * 600_000 + b"end")) == [(600_001, b"end")]


def test_a_line_from_a_pipe_comes_before_the_next_is_written(monkeypatch):
    class Pipe(io.BytesIO):
        def read1(self, size):
            return self.readline()

    pipe = Pipe(b"first\nsecond\n")
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(pipe))
    assert next(read_lines("-")) == (1, b"first")
    assert pipe.tell() == len(b"first\n")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (gzip.compress(b"some lines\n" * 99)[:-9], "cut short"),
        (b"\x1f\x8bnot gzip at all", "damaged"),
        (b"PK\x03\x04\x14\x00", "save the sheet as CSV"),
        ("text".encode("utf-16")[:-1], "not utf-16-le throughout"),
    ],
    ids=["cut gzip", "bad gzip", "workbook", "cut UTF-16"],
)
def test_an_unreadable_file_names_its_cause(read, content, words):
    with pytest.raises(UnusableInput, match=words):
        read(content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(UnusableInput, match=r"cannot read .*absent: No such file"):
        list(read_lines(str(tmp_path / "absent")))


@settings(max_examples=300)
@given(st.lists(st.text("a\r\n", max_size=4).map(str.encode)))
def test_lines_do_not_depend_on_where_the_pieces_end(pieces):
    assert list(split_lines(iter(pieces))) == list(enumerate(b"".join(pieces).splitlines(), 1))
