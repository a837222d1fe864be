"""The console's files: ours, and Leaflet's from its Python package."""

from dataclasses import dataclass
from pathlib import Path

from aiohttp import web
from xstatic.pkg import leaflet

from dispatcher.web.backend import Backend

_STATIC = Path(__file__).parent / "static"
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


@dataclass(frozen=True, slots=True)
class Page:
    media_type: str
    body: bytes

    async def serve(self, _: Backend, __: web.Request) -> web.Response:
        return web.Response(body=self.body, content_type=self.media_type, charset="utf-8")


def pages() -> dict[str, Page]:
    """Each file by its URL path. They are read here, so no request ever names a file on disk."""
    ours = (file for file in _STATIC.rglob("*") if file.suffix in _TYPES)
    files = {f"/static/{file.relative_to(_STATIC).as_posix()}": file for file in ours}
    files["/"] = files.pop("/static/index.html")
    files["/static/leaflet.js"] = Path(leaflet.BASE_DIR, "leaflet-src.esm.js")
    files["/static/leaflet.css"] = Path(leaflet.BASE_DIR, "leaflet.css")
    return {path: Page(_TYPES[file.suffix], file.read_bytes()) for path, file in files.items()}
