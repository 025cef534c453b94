"""The review page's routes, and the server of `mapglyph review`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Body, Depends, FastAPI, Header, Response
from fastapi import Path as InPath
from fastapi.responses import JSONResponse
from pydantic import BaseModel, Field, FiniteFloat

from mapglyph.collection.romanisation import loose_spellings
from mapglyph.errors import MapglyphError
from mapglyph.gazetteer.keys import fold
from mapglyph.results import Suggestion
from mapglyph.review import downloads, edits, loopback
from mapglyph.review.journal import ConflictError, Edit
from mapglyph.review.placing_routes import add_placing
from mapglyph.review.remembered import NameChanges
from mapglyph.review.sheet_review import SheetReview, summaries

STATIC = Path(__file__).with_name("static")
_MOST_POINTS = 2000

LabelId = Annotated[int, InPath(ge=0, lt=2**63)]
LabelIds = list[Annotated[int, Field(ge=0, lt=2**63)]]
SomeLabelIds = Annotated[LabelIds, Field(min_length=1)]
Points = list[tuple[FiniteFloat, FiniteFloat]]


class WhichEdit(BaseModel):
    removed: LabelIds
    added: LabelIds


def serve(review: SheetReview, port: int, browser: bool) -> None:
    listener = loopback.listen(port)
    loopback.run(make_app(review, listener.getsockname()[1]), listener, browser)


def make_app(review: SheetReview, port: int) -> FastAPI:
    app = loopback.guarded_app(port)
    app.include_router(review_routes(lambda: review))
    app.mount("/", loopback.pages(STATIC))
    return app


def review_routes(find_review: Callable[..., SheetReview]) -> APIRouter:
    """`find_review` gives the sheet, from any parameters of the prefix that these go under."""

    def same_review(
        review: Annotated[SheetReview, Depends(find_review)],
        sheet_basis: Annotated[str | None, Header()] = None,
    ) -> SheetReview:
        if sheet_basis not in (None, review.basis):
            raise MapglyphError("the sheet has been replaced or read again; reload this page")
        return review

    router, found = APIRouter(prefix="/api"), Depends(same_review)
    _add_views(router, found)
    _add_edits(router, found)
    _add_undo(router, found)
    add_placing(router, found)
    return router


def _add_views(router: APIRouter, found: Any) -> None:
    @router.get("/sheet")
    def sheet(review: SheetReview = found) -> Response:
        return JSONResponse(review.overview() | downloads.menus())

    @router.get("/ids")
    def ids(review: SheetReview = found) -> Response:
        """Enough to tell whether another window has changed anything."""
        return JSONResponse(list(review.journal.labels()))

    @router.get("/key")
    def key(text: str) -> str:
        return fold(text)

    @router.get("/keys")
    def keys(text: str) -> list[str]:
        """A label is found if its own key holds any of these."""
        return list(filter(None, [fold(text), *loose_spellings(fold(text))]))

    @router.get("/tiles/{level}/{column}/{row}")
    def tile(level: int, column: int, row: int, review: SheetReview = found) -> Response:
        picture = review.pyramid.tile(level, column, row)
        return Response(picture, 200 if picture else 404, media_type="image/jpeg")

    @router.get("/labels/{label_id}/crop")
    def crop(label_id: LabelId, review: SheetReview = found) -> Response:
        return Response(review.crop(label_id), media_type="image/jpeg")

    @router.get("/labels/{label_id}/choices")
    def choices(label_id: LabelId, review: SheetReview = found) -> list[dict[str, Any]]:
        return review.choices(label_id)

    @router.get("/export/{kind}")
    def export(kind: str, review: SheetReview = found) -> Response:
        reading = review.journal.reading_now()
        return downloads.response(lambda into: downloads.write(reading, review.scan, kind, into))


def _add_edits(router: APIRouter, found: Any) -> None:
    @router.post("/labels/{label_id}/text")
    def retype(
        label_id: LabelId,
        text: Annotated[str, Body()],
        place: Annotated[Suggestion | None, Body()] = None,
        review: SheetReview = found,
    ) -> Response:
        return _made(*review.retype(label_id, text, place))

    @router.post("/labels/accept")
    def accept(ids: SomeLabelIds, review: SheetReview = found) -> Response:
        return _made(*review.edit(ids, lambda old: list(map(edits.accepted, old))))

    @router.post("/labels/delete")
    def delete_many(ids: SomeLabelIds, review: SheetReview = found) -> Response:
        return _made(*review.edit(ids, lambda _: []))

    @router.post("/labels/{label_id}/delete")
    def delete(label_id: LabelId, review: SheetReview = found) -> Response:
        return _made(*review.edit([label_id], lambda _: []))

    @router.post("/labels/{label_id}/split/{at}")
    def split(label_id: LabelId, at: int, review: SheetReview = found) -> Response:
        return _made(*review.edit([label_id], lambda old: edits.split(old[0], at)))

    @router.post("/labels/{label_id}/join/{other}")
    def join(label_id: LabelId, other: LabelId, review: SheetReview = found) -> Response:
        return _made(*review.edit([label_id, other], lambda old: [edits.joined(old)]))

    @router.post("/labels/{label_id}/outline/{word}")
    def reshape(
        label_id: LabelId,
        word: int,
        outline: Annotated[Points, Field(min_length=3, max_length=_MOST_POINTS)],
        review: SheetReview = found,
    ) -> Response:
        return _made(*review.reshape(label_id, word, outline))

    @router.post("/labels/{label_id}/anchor")
    def anchor(
        label_id: LabelId,
        point: Annotated[tuple[FiniteFloat, FiniteFloat] | None, Body(embed=True)] = None,
        review: SheetReview = found,
    ) -> Response:
        return _made(*review.anchor(label_id, point))

    @router.post("/labels/{label_id}/feature")
    def classify(
        label_id: LabelId, feature: Annotated[str, Body(embed=True)], review: SheetReview = found
    ) -> Response:
        return _made(*review.edit([label_id], lambda old: [edits.classified(old[0], feature)]))

    @router.post("/labels/{label_id}/gazetteer")
    def remember(label_id: LabelId, review: SheetReview = found) -> dict[str, str]:
        return {"name": review.add_to_gazetteer(label_id)}

    @router.post("/lines")
    def draw(
        points: Annotated[Points, Field(min_length=2, max_length=_MOST_POINTS)],
        review: SheetReview = found,
    ) -> Response:
        label = review.read_line(points)
        return _made(*review.edit([], lambda _: [label]))


def _add_undo(router: APIRouter, found: Any) -> None:
    @router.get("/edits/last")
    def last_edit(review: SheetReview = found) -> Response:
        edit = review.journal.last_edit()
        return _made(edit) if edit else JSONResponse(None)

    @router.post("/undo")
    def undo(which: WhichEdit | None = None, review: SheetReview = found) -> Response:
        try:
            edit, names = review.undo((which.removed, which.added) if which else None)
        except ConflictError as error:
            return JSONResponse({"detail": str(error), "conflict": True}, 409)
        return _made(edit, names, undone=True)


def _made(edit: Edit, names: NameChanges | None = None, undone: bool = False) -> Response:
    gone, come = (edit.added, edit.removed) if undone else (edit.removed, edit.added)
    change = {"removed": list(gone), "added": summaries(come), "edit": _in_words(edit)}
    in_gazetteer = {"withdrawn": names.withdrawn, "entered": names.entered} if names else {}
    return JSONResponse(change | in_gazetteer)


def _in_words(edit: Edit) -> str:
    return edits.describe(list(edit.removed.values()), list(edit.added.values()))
