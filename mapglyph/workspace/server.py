"""The workspace's routes. All lie under a token, so only who has the address can use them."""

import json
import secrets
from collections.abc import Awaitable, Callable
from pathlib import Path
from socket import socket
from typing import Annotated, Any
from urllib.parse import quote

from fastapi import APIRouter, Body, FastAPI, Header, Query, Request, Response
from fastapi.responses import JSONResponse, PlainTextResponse
from pydantic import FiniteFloat, NonNegativeInt
from starlette.requests import ClientDisconnect

from mapglyph.gazetteer.places import LONGEST_NAME
from mapglyph.review import downloads, loopback
from mapglyph.review import server as review_server
from mapglyph.review.placing_routes import Edges
from mapglyph.review.sheet_review import SheetReview
from mapglyph.workspace import scan_files
from mapglyph.workspace.workspace import Workspace

_STATIC = Path(__file__).with_name("static")
_TOKEN_BYTES = 16
_NO_TOKEN = "Open the whole address that `mapglyph serve` printed. It changes at each start."
_LONGEST_ADDRESS = 8000
_MOST_TOGETHER = 32  # files in one upload

Address = Annotated[str, Body(embed=True, max_length=_LONGEST_ADDRESS)]


def serve(workspace: Workspace, listener: socket, browser: bool) -> None:
    token = secrets.token_hex(_TOKEN_BYTES)
    app = make_app(workspace, listener.getsockname()[1], token)
    workspace.queue.start()
    workspace.fetches.start()
    try:
        loopback.run(app, listener, browser, f"/{token}/")
    finally:
        workspace.queue.stop()


def make_app(workspace: Workspace, port: int, token: str) -> FastAPI:
    home = f"/{token}"
    app = loopback.guarded_app(port, f"{home}/", uploads=f"{home}/api/files")

    @app.middleware("http")
    async def token_holders_only(
        request: Request, handle: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        given = request.scope["path"].removeprefix("/").partition("/")[0]
        if not secrets.compare_digest(given.encode(errors="replace"), token.encode()):
            return PlainTextResponse(_NO_TOKEN, 403)
        return await handle(request)

    def review_of(sheet_id: str) -> SheetReview:
        return workspace.reviews.of(workspace.catalogue[sheet_id])

    router = APIRouter(prefix=f"{home}/api")
    _add_views(router, workspace)
    _add_changes(router, workspace)
    app.include_router(router)
    app.include_router(review_server.review_routes(review_of), prefix=home + "/sheets/{sheet_id}")
    app.mount(home + "/sheets/{sheet_id}", loopback.pages(review_server.STATIC))
    app.mount(f"{home}/review", loopback.pages(review_server.STATIC))
    app.mount(home, loopback.pages(_STATIC))
    return app


def _add_views(router: APIRouter, workspace: Workspace) -> None:
    @router.get("/workspace")
    def about() -> dict[str, Any]:
        return workspace.about()

    @router.get("/sheets")
    def sheets() -> Response:
        # As ASCII, since a message may quote a file name that is no valid text.
        return Response(json.dumps(workspace.sheets()), media_type="application/json")

    @router.get("/catalogue")
    def catalogue() -> Response:
        return Response(json.dumps(workspace.records()), media_type="application/json")

    @router.get("/catalogue/{kind}")
    def export_catalogue(kind: str) -> Response:
        return downloads.response(lambda folder: workspace.write_catalogue(kind, folder))

    @router.get("/towns")
    def towns(edges: Edges) -> list[dict[str, Any]]:
        return workspace.towns(edges)

    @router.get("/search")
    def search(
        text: Annotated[str, Query(max_length=LONGEST_NAME)], start: Annotated[int, Query(ge=0)] = 0
    ) -> dict[str, Any]:
        return workspace.search(text, start)

    @router.get("/sheets/{sheet_id}/thumbnail")
    def thumbnail(sheet_id: str) -> Response:
        preview = workspace.catalogue[sheet_id].preview
        return _picture(preview.thumbnail.read_bytes() if preview else None)

    @router.get("/sheets/{sheet_id}/picture")
    def picture(sheet_id: str, x: FiniteFloat, y: FiniteFloat) -> Response:
        return _picture(workspace.picture(sheet_id, x, y))

    @router.get("/sheets/{sheet_id}/next")
    def next_to_check(sheet_id: str, to_place: bool = False) -> str | None:
        return workspace.next_to_check(sheet_id, to_place)

    @router.get("/sheets/{sheet_id}/export/{kind}")
    def export(sheet_id: str, kind: str) -> Response:
        return downloads.response(lambda folder: workspace.write_sheet(sheet_id, kind, folder))

    @router.get("/export/{kind}")
    def export_all(kind: str) -> Response:
        notes: list[str] = []
        response = downloads.response(lambda into: workspace.write_all(kind, into, notes.append))
        if notes:
            response.headers["Left-Out"] = quote(" ".join(notes), errors="replace")
        return response


def _add_changes(router: APIRouter, workspace: Workspace) -> None:
    @router.put("/files")
    async def upload(
        request: Request,
        name: Annotated[list[str], Query(max_length=_MOST_TOGETHER)],
        content_length: Annotated[int, Header(ge=0)],
        size: Annotated[list[NonNegativeInt] | None, Query()] = None,
        replace: bool = False,
    ) -> Response:
        """One file, or several that belong together, each with a `name` and a `size`."""
        if "transfer-encoding" in request.headers:  # which would override the stated length
            return JSONResponse({"detail": "an upload must state its length"}, 411)
        sizes = size or [content_length]
        if len(sizes) != len(name) or sum(sizes) != content_length:
            return JSONResponse({"detail": "the sizes must add up, with one for each name"}, 422)
        files, limit = list(zip(name, sizes, strict=True)), workspace.largest_upload
        try:
            body = request.stream()
            added = await scan_files.receive(workspace.catalogue, files, body, limit, replace)
        except ClientDisconnect:
            return Response(status_code=400)
        except scan_files.SidecarInUseError as error:
            return JSONResponse({"detail": str(error), "replaceable": True}, 409)
        workspace.queue.offer_work()
        return JSONResponse({"added": added})

    @router.post("/fetches")
    def fetch(address: Address) -> None:
        workspace.fetches.add(address)

    @router.post("/fetches/drop")
    def drop(address: Address) -> None:
        workspace.fetches.drop(address)

    @router.post("/sheets/read")
    def read_again(sheet_ids: Annotated[list[str], Body()]) -> None:
        workspace.read_again(sheet_ids)

    @router.post("/sheets/{sheet_id}/remove")
    def remove(sheet_id: str) -> dict[str, str]:
        return {"folder": workspace.remove(sheet_id)}

    @router.post("/removed/{folder}/restore")
    def restore(folder: str) -> None:
        workspace.restore(folder)


def _picture(content: bytes | None) -> Response:
    return Response(content, 200 if content else 404, media_type="image/jpeg")
