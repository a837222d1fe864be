import pytest

from schemas.files.settings import ReadOptions
from simulator.traces.reading import read_traces


@pytest.fixture
def read(tmp_path):
    """Saves text or bytes as `van.dat`, whose name says nothing of its format, and reads it."""

    def read(content, columns=None, **options):
        path = tmp_path / "van.dat"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_traces([str(path)], ReadOptions(**options), columns)

    return read
