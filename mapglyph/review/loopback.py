"""A web server on this machine alone, which answers only its own pages."""

import mimetypes
import socket
import webbrowser
from collections.abc import Awaitable, Callable
from pathlib import Path

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles

from mapglyph.errors import MapglyphError
from mapglyph.review.messages import for_the_page

_HOST = "127.0.0.1"
_LARGEST_REQUEST = 2**20  # bytes, of all but an upload
_HEADERS = {
    "Content-Security-Policy": "default-src 'self'; img-src 'self' data:; frame-ancestors 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",  # the next sheet may be served on the same port
}
# Python takes these from Windows' registry, which other programs often leave wrong.
_MEDIA_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript"}
_PARTING_SECONDS = 2  # that a request may take after Ctrl-C


def listen(port: int) -> socket.socket:
    try:
        listener = socket.create_server((_HOST, port))
    except OSError as error:
        raise MapglyphError(f"--port {port}: {error.strerror}") from error
    # Or each answer's body waits 40 ms for its headers to be acknowledged.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def run(app: FastAPI, listener: socket.socket, browser: bool, home: str = "/") -> None:
    """Print the address, and serve until Ctrl-C."""
    address = f"http://{_HOST}:{listener.getsockname()[1]}{home}"
    print(address, flush=True)
    if browser:
        webbrowser.open(address)
    config = uvicorn.Config(app, log_level="warning", timeout_graceful_shutdown=_PARTING_SECONDS)
    uvicorn.Server(config).run([listener])


def guarded_app(port: int, home: str = "/", uploads: str | None = None) -> FastAPI:
    """Only `home` may be linked to from elsewhere. The path `uploads` limits its own requests."""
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
        if host not in hosts or foreign or (embedded and request.url.path != home):
            return JSONResponse({"detail": "only mapglyph's own page may use this server"}, 403)
        size = int(request.headers.get("content-length", 0))
        if size > _LARGEST_REQUEST and request.url.path != uploads:
            return JSONResponse({"detail": "the request is too large"}, 413)
        response = await handle(request)
        response.headers.update(_HEADERS)
        return response

    @app.exception_handler(MapglyphError)
    def refuse(_: Request, error: MapglyphError) -> Response:
        return JSONResponse({"detail": for_the_page(str(error)) or "that could not be done"}, 409)

    return app


def pages(folder: Path) -> StaticFiles:
    for suffix, media_type in _MEDIA_TYPES.items():
        mimetypes.add_type(media_type, suffix)
    return StaticFiles(directory=folder, html=True)
