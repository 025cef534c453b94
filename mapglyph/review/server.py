"""The review page's server: one sheet, on loopback, for its own page only."""

import mimetypes
import socket
import tempfile
import webbrowser
from collections.abc import Awaitable, Callable
from pathlib import Path
from typing import Annotated, Any, Literal
from urllib.parse import quote

import uvicorn
from fastapi import Body, FastAPI, Request, Response
from fastapi import Path as InPath
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from pydantic import Field, FiniteFloat

from mapglyph.errors import MapglyphError
from mapglyph.export import save
from mapglyph.export.maptext import to_maptext
from mapglyph.results import Suggestion
from mapglyph.review import edits
from mapglyph.review.desk import Desk, summaries
from mapglyph.review.journal import Change

_HOST = "127.0.0.1"
_LARGEST_REQUEST = 2**20
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",  # the next sheet may be served on the same port
}
# Python takes these from Windows' registry, which other programs often leave wrong.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}

LabelId = Annotated[int, InPath(ge=0, lt=2**63)]


def serve(desk: Desk, port: int, browser: bool) -> None:
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        raise MapglyphError(f"--port {port}: {error.strerror}") from error
    port = listener.getsockname()[1]
    print(f"http://{_HOST}:{port}/", flush=True)
    if browser:
        webbrowser.open(f"http://{_HOST}:{port}/")
    uvicorn.Server(uvicorn.Config(make_app(desk, port), log_level="warning")).run([listener])


def make_app(desk: Desk, port: int) -> FastAPI:
    app = FastAPI(openapi_url=None)
    hosts = {f"{_HOST}:{port}", f"localhost:{port}"}

    @app.middleware("http")
    async def own_page_only(
        request: Request, handle: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        """Other sites in the browser can reach loopback too, directly or by rebinding a name."""
        host = request.headers.get("host")
        foreign = request.headers.get("origin", f"http://{host}") != f"http://{host}"
        embedded = request.headers.get("sec-fetch-site", "none") not in ("same-origin", "none")
        if host not in hosts or foreign or (embedded and request.url.path != "/"):
            return JSONResponse({"detail": "only the review page may use this server"}, 403)
        if int(request.headers.get("content-length", 0)) > _LARGEST_REQUEST:
            return JSONResponse({"detail": "the request is too large"}, 413)
        response = await handle(request)
        response.headers.update(_HEADERS)
        return response

    @app.exception_handler(MapglyphError)
    def refuse(_: Request, error: MapglyphError) -> Response:
        return JSONResponse({"detail": str(error)}, 409)

    _add_views(app, desk)
    _add_edits(app, desk)
    for suffix, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    app.mount("/", StaticFiles(directory=Path(__file__).with_name("static"), html=True))
    return app


def _add_views(app: FastAPI, desk: Desk) -> None:
    @app.get("/api/sheet")
    def sheet() -> Response:
        return JSONResponse(desk.overview())

    @app.get("/api/tiles/{level}/{column}/{row}")
    def tile(level: int, column: int, row: int) -> Response:
        picture = desk.tile(level, column, row)
        return Response(picture, 200 if picture else 404, media_type="image/jpeg")

    @app.get("/api/labels/{label_id}/crop")
    def crop(label_id: LabelId) -> Response:
        return Response(desk.crop(label_id), media_type="image/jpeg")

    @app.get("/api/labels/{label_id}/choices")
    def choices(label_id: LabelId) -> list[dict[str, Any]]:
        return desk.choices(label_id)

    @app.get("/api/export/{kind}")
    def export(kind: Literal["geojson", "gpkg", "csv", "json", "truth"]) -> Response:
        reading = desk.journal.reading_now()
        name = Path(reading.image).stem + (
            "-truth.json" if kind == "truth" else f"-reviewed.{kind}"
        )
        if kind == "truth":
            content = to_maptext([reading], reviewed_only=True).encode()
        else:
            with tempfile.TemporaryDirectory() as folder:
                save(reading, Path(folder, f"labels.{kind}"))
                content = Path(folder, f"labels.{kind}").read_bytes()
        headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
        return Response(content, headers=headers, media_type="application/octet-stream")


def _add_edits(app: FastAPI, desk: Desk) -> None:
    journal = desk.journal

    def answer(change: Change) -> dict[str, Any]:
        return {"removed": change[0], "added": summaries(change[1])}

    @app.post("/api/labels/{label_id}/text")
    def retype(
        label_id: LabelId,
        text: Annotated[str, Body()],
        place: Annotated[Suggestion | None, Body()] = None,
    ) -> dict[str, Any]:
        return answer(journal.edit([label_id], lambda old: [edits.retyped(old[0], text, place)]))

    @app.post("/api/labels/{label_id}/delete")
    def delete(label_id: LabelId) -> dict[str, Any]:
        return answer(journal.edit([label_id], lambda _: []))

    @app.post("/api/labels/{label_id}/split/{at}")
    def split(label_id: LabelId, at: int) -> dict[str, Any]:
        return answer(journal.edit([label_id], lambda old: edits.split(old[0], at)))

    @app.post("/api/labels/{label_id}/join/{other}")
    def join(label_id: LabelId, other: LabelId) -> dict[str, Any]:
        return answer(journal.edit([label_id, other], lambda old: [edits.joined(old)]))

    @app.post("/api/labels/{label_id}/gazetteer")
    def remember(label_id: LabelId) -> dict[str, str]:
        return {"name": desk.add_to_gazetteer(label_id)}

    @app.post("/api/lines")
    def draw(
        points: Annotated[
            list[tuple[FiniteFloat, FiniteFloat]], Field(min_length=2, max_length=2000)
        ],
    ) -> dict[str, Any]:
        label = desk.read_line(points)
        return answer(journal.edit([], lambda _: [label]))

    @app.post("/api/undo")
    def undo() -> dict[str, Any]:
        return answer(journal.undo())
