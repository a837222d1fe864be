import pytest

from tests.schemas.files.records.saved import read_file


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes as `file`, whose name says nothing of its format, and reads it."""

    def read(content, *kind, saved_as="utf-8", **flags):
        path = tmp_path / "file"
        path.write_bytes(content.encode(saved_as) if isinstance(content, str) else content)
        return read_file(path, *kind, **flags)

    return read
