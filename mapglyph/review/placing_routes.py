"""The routes of the page that places a sheet and corrects its catalogue record."""

from typing import Annotated, Any

from fastapi import APIRouter, Body, Query
from pydantic import AfterValidator, BaseModel, Field, FiniteFloat

from mapglyph.gazetteer.places import LONGEST_NAME, clean_name
from mapglyph.georeference import ControlPoint
from mapglyph.review import placing_views
from mapglyph.review.amendments import IMPRINT
from mapglyph.review.placing import MOST_POINTS
from mapglyph.review.sheet_review import SheetReview

_LONGEST_SYSTEM = 8000  # characters of WKT

Name = Annotated[str, Query(max_length=LONGEST_NAME)]
System = Annotated[str, Query(max_length=_LONGEST_SYSTEM)]
Edges = Annotated[list[FiniteFloat], Query(min_length=4, max_length=4)]


class GivenPoint(BaseModel):
    x: FiniteFloat
    y: FiniteFloat
    east: Annotated[float, Field(ge=-180, le=180)]
    north: Annotated[float, Field(ge=-90, le=90)]
    name: str = ""


class Imprint(BaseModel):
    """A field that is left out stays as it is."""

    title: Annotated[str, AfterValidator(clean_name)] = ""
    year: Annotated[int, Field(ge=1, le=9999)] | None = None
    scale: Annotated[int, Field(ge=1, le=10**9)] | None = None


def add_placing(router: APIRouter, found: Any) -> None:
    @router.get("/placing")
    def state(review: SheetReview = found) -> dict[str, Any]:
        return review.placing.state()

    @router.post("/placing/points")
    def set_points(
        points: Annotated[list[GivenPoint], Body(max_length=MOST_POINTS)],
        revision: Annotated[str | None, Body()] = None,
        review: SheetReview = found,
    ) -> dict[str, Any]:
        given = [ControlPoint(p.x, p.y, p.east, p.north, clean_name(p.name)) for p in points]
        review.placing.set_points(given, revision)
        return review.placing.state()

    @router.post("/placing/try")
    def try_alone(review: SheetReview = found) -> dict[str, Any]:
        return {"reasons": review.placing.try_alone()} | review.placing.state()

    @router.post("/placing/system")
    def set_system(
        crs: Annotated[str, Body(embed=True, min_length=1, max_length=_LONGEST_SYSTEM)],
        review: SheetReview = found,
    ) -> dict[str, Any]:
        review.placing.set_system(crs)
        return review.placing.state()

    @router.post("/placing/undo")
    def undo(review: SheetReview = found) -> dict[str, Any]:
        review.placing.undo()
        return review.placing.state()

    @router.get("/placing/systems")
    def systems(text: System = "", review: SheetReview = found) -> list[dict[str, Any]]:
        return review.placing.systems(text)

    @router.get("/placing/names")
    def names(review: SheetReview = found) -> list[dict[str, Any]]:
        return placing_views.known_names(review.placing)

    @router.get("/placing/positions")
    def positions(
        text: Name, x: FiniteFloat, y: FiniteFloat, system: System = "", review: SheetReview = found
    ) -> list[dict[str, Any]]:
        return placing_views.positions_for(review.placing, text, (x, y), system)

    @router.get("/placing/check")
    def check(review: SheetReview = found) -> dict[str, Any] | None:
        return placing_views.check_view(review.placing)

    @router.get("/towns")
    def towns(edges: Edges, review: SheetReview = found) -> list[dict[str, Any]]:
        return placing_views.towns_in_view(review.gazetteer, edges)

    @router.get("/imprint")
    def imprint(review: SheetReview = found) -> dict[str, Any]:
        about = review.journal.about()
        return {name: getattr(about, name) for name in IMPRINT}

    @router.post("/imprint")
    def correct(given: Imprint, review: SheetReview = found) -> dict[str, Any]:
        review.journal.amend(given.model_dump(exclude_unset=True))
        return imprint(review)
