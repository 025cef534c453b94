"""Mappings from one plane to another, fitted to pairs of points."""

from collections.abc import Callable

import numpy as np

Transformation = Callable[[np.ndarray], np.ndarray]  # from (n, 2) points to (n, 2) points

POINTS_FOR_ORDER = {1: 3, 2: 6, 3: 10}
_KERNEL_CELLS = 2**20  # distances held at once, which bounds a spline's memory


class Polynomial:
    """A least-squares polynomial. Order 1 is affine."""

    def __init__(self, sources: np.ndarray, targets: np.ndarray, order: int) -> None:
        self._centre, self._scale = sources.mean(axis=0), sources.std(axis=0) + 1e-12
        self._order = order
        self._coefficients = np.linalg.lstsq(self.terms(sources), targets, rcond=None)[0]

    def terms(self, points: np.ndarray) -> np.ndarray:
        x, y = ((points - self._centre) / self._scale).T
        degrees = range(self._order + 1)
        return np.column_stack(
            [x**i * y**j for i in degrees for j in degrees if i + j <= self._order]
        )

    def __call__(self, points: np.ndarray) -> np.ndarray:
        return self.terms(points) @ self._coefficients


class Helmert:
    """A shift, turn and scale, from pixels with y downward to a plane with y upward."""

    def __init__(self, sources: np.ndarray, targets: np.ndarray) -> None:
        self._source, self._target = sources.mean(axis=0), targets.mean(axis=0)
        pixels, places = (sources - self._source) @ (1, -1j), (targets - self._target) @ (1, 1j)
        self._factor = np.vdot(pixels, places) / np.vdot(pixels, pixels)

    def __call__(self, points: np.ndarray) -> np.ndarray:
        places = (points - self._source) @ (1, -1j) * self._factor
        return np.column_stack([places.real, places.imag]) + self._target


class Straight(Helmert):
    """Helmert's shift and scale, without the turn."""

    def __init__(self, sources: np.ndarray, targets: np.ndarray) -> None:
        super().__init__(sources, targets)
        self._factor = abs(self._factor)


class Projective:
    """A plane seen in perspective. Points beyond its horizon become NaN.

    As in Allmaps, it is the direct linear transformation whose matrix has unit length in the
    points' own units. With the length taken in any others, it differs by about the residuals.
    """

    def __init__(self, sources: np.ndarray, targets: np.ndarray) -> None:
        self._sources, self._targets = _UnitFrame(sources), _UnitFrame(targets)
        seen, (east, north) = (
            _homogeneous(self._sources.into(sources)),
            self._targets.into(targets).T,
        )
        blank = np.zeros_like(seen)
        equations = np.block(
            [[seen, blank, -east[:, None] * seen], [blank, seen, -north[:, None] * seen]]
        )
        # Solved in the unit frames, as coordinates in the millions leave too few digits.
        _, errors, axes = np.linalg.svd(np.vstack([equations, np.zeros(9)]), full_matrices=False)
        equally_wrong = axes.T / np.maximum(errors, 1e-14)
        to_own_units = np.kron(self._targets.matrix, np.linalg.inv(self._sources.matrix).T)
        longest = np.linalg.svd(to_own_units @ equally_wrong)[2][0]
        matrix = (equally_wrong @ longest).reshape(3, 3)
        matrix /= np.linalg.norm(matrix)
        self._matrix = matrix * np.sign(matrix[2, 2])

    def __call__(self, points: np.ndarray) -> np.ndarray:
        mapped = _homogeneous(self._sources.into(points)) @ self._matrix.T
        depth = np.where(mapped[:, 2:] > 1e-9, mapped[:, 2:], np.nan)
        return self._targets.out_of(mapped[:, :2] / depth)


class ThinPlateSpline:
    """The least bent surface that passes through every pair."""

    def __init__(self, sources: np.ndarray, targets: np.ndarray) -> None:
        self._frame, self._origin = _UnitFrame(sources), targets.mean(axis=0)
        self._knots = self._frame.into(sources)
        balance = np.hstack([_homogeneous(self._knots).T, np.zeros((3, 3))])
        values = np.vstack([targets - self._origin, np.zeros((3, 2))])
        # Least squares, since a point that was given twice makes the system singular.
        equations = np.vstack([self._terms(self._knots), balance])
        self._weights = np.linalg.lstsq(equations, values, rcond=None)[0]

    def _terms(self, points: np.ndarray) -> np.ndarray:
        squared = ((points[:, None] - self._knots) ** 2).sum(axis=2)
        return np.hstack([self._kernel(squared), _homogeneous(points)])

    def _kernel(self, squared: np.ndarray) -> np.ndarray:
        return squared * np.log(np.maximum(squared, 1e-300))

    def __call__(self, points: np.ndarray) -> np.ndarray:
        parts = np.array_split(points, len(points) * len(self._knots) // _KERNEL_CELLS + 1)
        mapped = [self._terms(self._frame.into(part)) @ self._weights for part in parts]
        return np.vstack(mapped) + self._origin


class LinearSpline(ThinPlateSpline):
    """Also passes through every pair, but each pulls in proportion to plain distance."""

    def _kernel(self, squared: np.ndarray) -> np.ndarray:
        return np.sqrt(squared)


# The methods that take no order, under their names in IIIF Georeference Annotations.
METHODS: dict[str, Callable[[np.ndarray, np.ndarray], Transformation]] = {
    "helmert": Helmert,
    "straight": Straight,
    "projective": Projective,
    "thinPlateSpline": ThinPlateSpline,
    "linear": LinearSpline,
}


def fitted(sources: np.ndarray, targets: np.ndarray, method: str, order: int) -> Transformation:
    if method == "polynomial":
        return Polynomial(sources, targets, order)
    return METHODS[method](sources, targets)


def affine_matrix(sources: np.ndarray, targets: np.ndarray) -> np.ndarray:
    """The least-squares affine mapping as a 2 x 3 matrix."""
    source, target = sources.mean(axis=0), targets.mean(axis=0)
    steps = np.linalg.lstsq(sources - source, targets - target, rcond=None)[0].T
    return np.column_stack([steps, target - steps @ source])


def best_order(sources: np.ndarray, targets: np.ndarray) -> int:
    """2 if a curved fit predicts each point from the others clearly better than a flat one."""
    if len(sources) < 8 or not np.isfinite([sources, targets]).all():
        return 1
    errors = []
    for order in (1, 2):
        fit = Polynomial(sources, targets, order)
        terms = fit.terms(sources)
        leverage = np.einsum("ij,ji->i", terms, np.linalg.pinv(terms))
        errors.append(
            np.mean(np.hypot(*(fit(sources) - targets).T) / np.maximum(1 - leverage, 1e-9))
        )
    exact = errors[0] < 1e-9 * np.ptp(targets, axis=0).max()
    return 2 if errors[1] < 0.9 * errors[0] and not exact else 1


class _UnitFrame:
    """Centres points and scales both axes alike, which keeps equations well conditioned."""

    def __init__(self, points: np.ndarray) -> None:
        self._centre, self._scale = points.mean(axis=0), points.std(axis=0).max() + 1e-12

    @property
    def matrix(self) -> np.ndarray:
        """`out_of`, for homogeneous points."""
        (x, y), scale = self._centre, self._scale
        return np.array([(scale, 0, x), (0, scale, y), (0, 0, 1)])

    def into(self, points: np.ndarray) -> np.ndarray:
        return (points - self._centre) / self._scale

    def out_of(self, points: np.ndarray) -> np.ndarray:
        return points * self._scale + self._centre


def _homogeneous(points: np.ndarray) -> np.ndarray:
    return np.column_stack([points, np.ones(len(points))])
