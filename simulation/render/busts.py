"""The rigged heads of the VALID avatar library, thinned out to be quick to draw."""

from typing import cast

import cv2
import numpy as np
from scipy.sparse import coo_matrix, csgraph

from simulation.driver.acting import EXPRESSIONS
from simulation.render.meshes import Indices, Mesh, group_means, groups_of, normals_of
from simulation.signals import Floats
from simulation.sources import DATA
from vision.frames import Image

_SKIN, _LEFT_EYE, _RIGHT_EYE, _TEAR_GLANDS, _TEETH, _WIG = range(6)
SHAPES = (*EXPRESSIONS, "lower_lid", "wide", "close")
# Vertices within one cell become one: near the eyes and lips, on the rest of the face, and elsewhere.
_FINE_M, _FACE_M, _COARSE_M = 0.0012, 0.008, 0.02


class Bust:
    def __init__(self, name: str) -> None:
        self.name = name
        with np.load(DATA / f"heads/{name}.npz") as file:
            arrays = dict(file)
        vertices, part, triangles = arrays["vertices"].astype(float), arrays["part"], arrays["triangles"].astype(int)
        names = [name.removesuffix("_l").removesuffix("_r") for name in arrays["shape_names"]]
        shapes = np.stack([arrays["shapes"][np.equal(names, name)].astype(float).sum(0) for name in SHAPES], axis=1)
        self.eye_centres_m: Floats = arrays["eye_centres"].astype(float)
        self.skin_m: Floats = vertices[part == _SKIN]
        self.gap_m = float(arrays["gap_mm"][0]) / 1000
        self._gaps_m = arrays["gap_mm"] / 1000
        self._gap_changes_m = self._measure_lids(self.skin_m, shapes[part == _SKIN])

        welded = groups_of(np.round(vertices * 1e5), part)
        normals = normals_of(vertices, triangles, welded)
        bends = [normals_of(vertices + shape, triangles, welded) - normals for shape in shapes.transpose(1, 0, 2)]
        follows = np.minimum(arrays["head_weight"] + 0.4 * arrays["neck_weight"], 1).astype(float)
        follows[np.isin(part, (_LEFT_EYE, _RIGHT_EYE))] = 2

        cell_m = self._cells(vertices, part)
        cells = groups_of(
            np.floor(vertices / cell_m[:, None]), cell_m, part, shapes[:, SHAPES.index("shout"), 1] < -0.015
        )
        # A cell that spans a seam of the texture keeps a vertex for each side, at one place.
        merged = groups_of(cells, _islands(triangles, len(vertices)))
        kept = np.unique(merged, return_index=True)[1]
        corners = cells[triangles]
        triangles = merged[triangles[(corners != np.roll(corners, 1, axis=1)).all(axis=1)]]
        self.part = part[kept]
        uv, colour = group_means(arrays["uv"].astype(float), merged)[kept], np.ones((len(kept), 3))
        self.mesh = Mesh(group_means(vertices, cells)[kept], triangles, uv, colour, follows[kept])
        self.normals = group_means(normals, cells)[kept]
        # For each vertex and shape, the change of its place and of its normal.
        self.changes = group_means(np.concatenate([shapes, np.stack(bends, axis=1)], axis=2), cells)[kept]

    def triangles_of(self, which: str) -> Indices:
        """`which` is "head", "shoulders", "teeth" or "wig"; or "eyes" or "fringe", which are parts of head and wig."""
        triangles = self.mesh.triangles
        part, (_, y, z) = self.part[triangles[:, 0]], self.mesh.vertices[triangles].mean(axis=1).T
        skin, before_eyes = part <= _TEAR_GLANDS, (y > 0.025) & (y < 0.105) & (z > 0.035)
        chosen = {
            "head": skin & (y > -0.125),
            "shoulders": skin & (y < -0.1),
            "teeth": (part == _TEETH) & (z > 0.055),
            "wig": (part == _WIG) & (y > -0.095),
            "eyes": skin & before_eyes,
            "fringe": (part == _WIG) & before_eyes,
        }
        return np.asarray(triangles[chosen[which]])

    def texture(self, wig: bool = False) -> Image:
        image = cv2.imread(str(DATA / f"heads/{self.name}{'_hair' * wig}.webp"), cv2.IMREAD_UNCHANGED)
        return cast(Image, cv2.cvtColor(cast(Image, image), cv2.COLOR_BGRA2RGBA))

    def shading(self, socket: float, lashes: float, make_up: float) -> Floats:
        """The busts have no lashes and cast no shadows, so those are painted on. Each is from 0 to 1."""
        vertices, falls = self.mesh.vertices, -self.changes[:, SHAPES.index("close"), 1]
        falls = falls / falls.max() * (self.part == _SKIN)
        from_eye = (np.abs(vertices) - np.abs(self.eye_centres_m[0]) - (0, 0.004, 0.01)) / (0.024, 0.016, 0.03)
        light = 1 - socket * np.exp(-(from_eye**2).sum(axis=1))
        light *= (1 - lashes * np.clip((falls - 0.72) / 0.18, 0, 1)) * (1 - make_up * np.clip(2 * falls, 0, 1))
        light *= np.where(self.mesh.follows == 2, 0.85, 1)
        light *= np.where(self.part == _TEETH, np.clip((vertices[:, 2] - 0.05) / 0.045, 0.1, 0.85), 1)
        return np.asarray(light[:, None] * np.ones(3))

    def weights(self, gap_m: Floats, eyes_down_deg: Floats, expression: Floats) -> Floats:
        """Of SHAPES, for each step. Whatever the rest of the face does, the lids end up `gap_m` apart."""
        # The lower lid sinks with the gaze too. Its shape raises it.
        others = np.column_stack([expression, -np.clip(eyes_down_deg / 42, -0.25, 1)])
        needed_m = gap_m - others @ self._gap_changes_m[:-2]
        wide = np.clip((needed_m - self.gap_m) / self._gap_changes_m[-2], 0, 1)
        # The lids meet before the shape is at its full, so the table's first stretch is drawn on to where they do.
        per_close_m = (self._gaps_m[0] - self._gaps_m[7]) / 0.7
        close = np.maximum((self.gap_m - needed_m) / per_close_m, 0)
        # Shut lids press together along their whole length.
        pressed = 0.08 * np.clip(1 - gap_m / 0.0005, 0, 1)
        return np.column_stack([others, wide, close + pressed])

    def _measure_lids(self, skin: Floats, shapes: Floats) -> Floats:
        """How much each shape parts the edges of the lids, before the pupil."""
        x, y, z = (skin - self.eye_centres_m[0]).T
        near = np.flatnonzero((np.abs(x) < 0.004) & (np.abs(y) < 0.012) & (z > 0.011))
        falls = -shapes[near, SHAPES.index("close"), 1]
        below = near[(falls < 0.002) & (y[near] < 0)]
        return np.asarray(shapes[near[falls.argmax()], :, 1] - shapes[below[y[below].argmax()], :, 1])

    def _cells(self, vertices: Floats, part: Indices) -> Floats:
        x, y, z = vertices.T
        by_eye = np.linalg.norm(np.abs(vertices) - np.abs(self.eye_centres_m[0]), axis=1) < 0.021
        on_face = (z > 0.03) & (y > -0.08) & (y < 0.11) & (part != _WIG)
        on_lips = on_face & (np.abs(x) < 0.035) & (np.abs(y + 0.015) < 0.02) & (z > 0.07)
        cell_m = np.where(on_lips, 0.004, np.where(on_face, _FACE_M, _COARSE_M))
        return np.where(by_eye & (y > 0) & (z > 0), _FINE_M, np.where(part == _WIG, 0.016, cell_m))


def _islands(triangles: Indices, count: int) -> Indices:
    """Which piece of the texture each vertex lies in."""
    edges = coo_matrix((np.ones(triangles.size), (triangles.ravel(), np.roll(triangles, 1, 1).ravel())), (count, count))
    return cast(Indices, csgraph.connected_components(edges, directed=False)[1])
