"""Triangles, and what is done to them before they are drawn."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from simulation.signals import Floats

Indices = NDArray[np.int64]
NO_TEXTURE = (-1.0, -1.0)


class Mesh(NamedTuple):
    vertices: Floats
    triangles: Indices
    uv: Floats
    colour: Floats  # which the texture is multiplied by
    follows: Floats  # 0 to 1 for how far it turns with the head, and 2 for an eyeball

    @classmethod
    def plain(cls, vertices: Floats, triangles: Indices, colour: ArrayLike) -> "Mesh":
        count = len(vertices)
        return cls(
            vertices, triangles, np.tile(NO_TEXTURE, (count, 1)), np.full((count, 3), colour, float), np.ones(count)
        )

    @classmethod
    def sheet(cls, grid: Floats, colour: ArrayLike) -> "Mesh":
        """From rows and columns of points."""
        corner = np.arange(grid[..., 0].size).reshape(grid.shape[:2])
        a, b, c, d = (each.ravel() for each in (corner[:-1, :-1], corner[:-1, 1:], corner[1:, 1:], corner[1:, :-1]))
        return cls.plain(grid.reshape(-1, 3), np.vstack([np.c_[a, b, c], np.c_[a, c, d]]), colour)

    @classmethod
    def tube(cls, path: Floats, radius: float | Floats, colour: ArrayLike, sides: int = 6) -> "Mesh":
        along = unit(np.gradient(path, axis=0))
        across = unit(np.cross(along, (0.05, 0.3, 1)))
        turn = np.linspace(0, 2 * np.pi, sides + 1)[None, :, None]
        ring = across[:, None] * np.cos(turn) + np.cross(along, across)[:, None] * np.sin(turn)
        return cls.sheet(path[:, None] + np.reshape(radius, (-1, 1, 1)) * ring, colour)


def unit(vectors: Floats) -> Floats:
    return np.asarray(vectors / (np.linalg.norm(vectors, axis=-1, keepdims=True) + 1e-12))


def joined(meshes: Iterable[Mesh]) -> Mesh:
    moved, first = [], 0
    for mesh in meshes:
        moved.append(mesh._replace(triangles=mesh.triangles + first))
        first += len(mesh.vertices)
    return Mesh(*map(np.concatenate, zip(*moved, strict=True)))


def groups_of(*columns: ArrayLike) -> Indices:
    """One number for each different row."""
    return np.unique(np.column_stack(columns), axis=0, return_inverse=True)[1].ravel()


def group_means(values: Floats, groups: Indices) -> Floats:
    """Each value is replaced by the mean of its group."""
    sums = np.zeros((groups.max() + 1, *values.shape[1:]))
    np.add.at(sums, groups, values)
    return np.asarray((sums.T / np.maximum(np.bincount(groups), 1)).T[groups])


def normals_of(vertices: Floats, triangles: Indices, welded: Indices | None = None) -> Floats:
    """Vertices with one number in `welded` share a normal, so that the texture's seams do not show."""
    a, b, c = vertices[triangles].transpose(1, 0, 2)
    welded = groups_of(np.round(vertices * 1e5)) if welded is None else welded
    sums = np.zeros((welded.max() + 1, 3))
    np.add.at(sums, welded[triangles], np.cross(b - a, c - a)[:, None])
    return unit(sums[welded])
