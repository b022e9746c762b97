"""OpenGL with no display: Mesa's software renderer, through EGL."""

import functools
import math
import os
from typing import Any, cast

import cv2
import moderngl
import numpy as np
from numpy.typing import ArrayLike

from simulation.render import shaders
from simulation.render.meshes import Indices, Mesh, normals_of
from simulation.signals import Floats
from vision.frames import Image

_TILE_PX = 64


class NoOpenGlError(Exception):
    pass


@functools.cache
def context() -> moderngl.Context:
    # One process for each core is quicker than threads, and the software renderer gives the same on any machine.
    os.environ.setdefault("LP_NUM_THREADS", "0")
    os.environ.setdefault("LIBGL_ALWAYS_SOFTWARE", "1")
    settings: dict[str, Any] = {"backend": "egl", "libgl": "libGL.so.1", "libegl": "libEGL.so.1"}
    try:
        made = moderngl.create_standalone_context(**settings)
    except Exception as error:  # which is all that glcontext raises
        raise NoOpenGlError(f"OpenGL cannot start ({error}); install libegl1, libgl1 and libgl1-mesa-dri") from None
    made.gc_mode = "auto"
    made.enable(moderngl.DEPTH_TEST)
    made.blend_func = moderngl.ONE, moderngl.ONE_MINUS_SRC_ALPHA
    return made


@functools.cache
def program(kind: str) -> moderngl.Program:
    """`kind` is "solid", "cut out" or "lens"."""
    if kind == "lens":
        return context().program(shaders.LENS_VERTEX, shaders.LENS_FRAGMENT)
    fragment = shaders.SOLID_FRAGMENT.replace("CUT_OUT", shaders.CUT_OUT * (kind == "cut out"))
    return context().program(shaders.SOLID_VERTEX, fragment)


def texture(rgba: Image, side_px: int) -> moderngl.Texture:
    """Shrunk beforehand to about the size at which it is seen, as mipmaps are slow here."""
    made = context().texture((side_px, side_px), 4, cv2.resize(rgba, (side_px,) * 2, interpolation=cv2.INTER_AREA))
    made.repeat_x = made.repeat_y = False
    return made


class Model:
    """Some triangles of a mesh, ready to draw. `places` is the buffer of its vertices and normals, if it is shared."""

    def __init__(
        self, kind: str, mesh: Mesh, triangles: Indices | None = None, places: moderngl.Buffer | None = None
    ) -> None:
        gl, self._program = context(), program(kind)
        places = places or buffer(mesh.vertices, normals_of(mesh.vertices, mesh.triangles))
        content = [
            (places, "3f 3f", "vertex", "normal"),
            (buffer(mesh.uv, mesh.colour, mesh.follows), "2f 3f 1f", "uv", "colour", "follows"),
        ]
        # A buffer cannot be empty, so it begins with a triangle of no size.
        indices = gl.buffer(bytes(12) + (mesh.triangles if triangles is None else triangles).astype("i4").tobytes())
        self._array = gl.vertex_array(self._program, content, indices, skip_errors=True)

    def draw(self, uniforms: dict[str, ArrayLike]) -> None:
        for name, value in uniforms.items():
            if uniform := self._program.get(name, None):
                cast(moderngl.Uniform, uniform).write(np.asarray(value, "f4").T.tobytes())
        self._array.render()


def buffer(*columns: Floats) -> moderngl.Buffer:
    return context().buffer(np.column_stack(columns).astype("f4").tobytes())


@functools.lru_cache(maxsize=32)
def _frame(size_px: tuple[int, ...]) -> moderngl.Framebuffer:
    return context().simple_framebuffer((size_px[0], size_px[1]))


def begin(size_px: tuple[int, int]) -> None:
    """A clear sheet to draw on. Clearing part of a large one is slow, so there is one for each number of tiles."""
    frame = _frame(tuple(_TILE_PX * math.ceil(side / _TILE_PX) for side in size_px))
    frame.use()
    frame.viewport = (0, 0, *size_px)
    frame.clear()


def read() -> Image:
    """Red, green, blue and alpha."""
    frame = context().fbo
    pixels = np.empty((frame.viewport[3], frame.viewport[2], 4), np.uint8)
    frame.read_into(pixels, viewport=frame.viewport, components=4)
    return pixels
