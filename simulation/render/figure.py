"""A bust with what it wears, drawn in any pose."""

from typing import Literal

import cv2
import moderngl
import numpy as np
from numpy.typing import ArrayLike

from simulation.cab import Cab
from simulation.cab.obstacles import Brim
from simulation.render import canvas, props
from simulation.render.busts import SHAPES, Bust
from simulation.render.canvas import Model
from simulation.signals import Chance, Floats
from vision.frames import Image

Uniforms = dict[str, ArrayLike]
_OPENS_MOUTH = [SHAPES.index(name) for name in ("jaw_open", "shout", "smile", "grin", "say_aa", "say_oo")]


def _as_infrared(rgba: Image, flattening: float) -> Image:
    """Skin of any colour is pale in infrared, and so is a dark iris."""
    grey = cv2.LUT(rgba[..., 0], (255 * np.linspace(0, 1, 256) ** flattening).astype(np.uint8))
    return np.dstack([grey, grey, grey, rgba[..., 3]])


class Figure:
    def __init__(self, chance: Chance, bust: Bust, cab: Cab, wear: str, brim: Brim | None, texture_px: int) -> None:
        self.bust, self._cab, any_of = bust, cab, chance.uniform
        make_up = any_of(0.2, 0.7) * (chance.random() < 0.2)
        colour = bust.shading(socket=any_of(0.05, 0.5), lashes=any_of(0.3, 0.9), make_up=make_up)
        if brim and cab.light != "infrared":
            colour *= 1 - any_of(0.25, 0.6) * np.clip((bust.mesh.vertices[:, 1:2] - any_of(0, 0.03)) / 0.02, 0, 1)
        mesh = bust.mesh._replace(colour=colour)
        self._rest = np.column_stack([mesh.vertices, bust.normals]).astype("f4")
        self._moving = np.flatnonzero(np.abs(bust.changes).max(axis=(1, 2)) > 1e-4)
        self._changes = bust.changes[self._moving].transpose(1, 0, 2).reshape(len(SHAPES), -1).astype("f4")
        self._places = canvas.buffer(self._rest)
        self._parts = {
            name: Model(
                "cut out" if name in ("wig", "fringe") else "solid", mesh, bust.triangles_of(name), self._places
            )
            for name in ("head", "shoulders", "teeth", "wig", "eyes", "fringe")
        }

        flattening = any_of(0.4, 0.75)
        has_wig = len(bust.triangles_of("wig")) > 0
        pictures = [bust.texture(), *([bust.texture(wig=True)] if has_wig else [])]
        pictures = [_as_infrared(each, flattening) if cab.light == "infrared" else each for each in pictures]
        self._textures = [canvas.texture(each, texture_px // (1 + 2 * wig)) for wig, each in enumerate(pictures)]
        self._wears_wig = has_wig and not brim
        cheek = np.linalg.norm(mesh.vertices - (0.04, 0.02, 0.08), axis=1).argmin()
        column, row = (mesh.uv[cheek] % 1 * len(pictures[0])).astype(int)
        self.skin_colour: Floats = pictures[0][row, column, :3] / 255

        self._worn: Model | None = None
        self._lenses: Model | None = None
        self._masked = wear == "mask"
        if wear in ("glasses", "sunglasses"):
            frame, lenses = props.glasses(chance, bust, dark=wear == "sunglasses")
            self._worn, self._lenses = Model("solid", frame), Model("lens", lenses)
        elif brim:
            self._worn = Model("solid", props.cap(chance, brim))
        elif self._masked:
            self._worn = Model("solid", props.mask(chance, bust))
        self._uniforms: Uniforms = {"eye_centre": bust.eye_centres_m[0], "shine": any_of(0.05, 0.5)}

    def shape(self, weights: Floats) -> None:
        """Set the lids and the expression, as weights of SHAPES."""
        weights = weights.astype("f4")
        if self._masked:
            # The chin would come through the cloth.
            weights[_OPENS_MOUTH] *= 0.15
        places = self._rest.copy()
        places[self._moving] += (weights @ self._changes).reshape(-1, 6)
        self._places.write(places)
        self._mouth_open = weights[_OPENS_MOUTH].max() > 0.03 and not self._masked

    def draw(self, part: Literal["head", "shoulders", "eyes"], uniforms: Uniforms) -> None:
        gl, uniforms = canvas.context(), uniforms | self._uniforms
        self._textures[0].use()
        gl.front_face = "cw"  # as the picture's rows run downwards
        gl.enable(moderngl.CULL_FACE)
        self._parts[part].draw(uniforms)
        if self._mouth_open and part == "head":
            self._parts["teeth"].draw({})
        gl.disable(moderngl.CULL_FACE)
        if part == "shoulders":
            return
        # Of the eyes, only what lies on the skin that is drawn here may be laid over the whole head.
        gl.fbo.color_mask = (True, True, True, part == "head")
        if self._worn:
            self._worn.draw({})
        if self._wears_wig:
            self._textures[1].use()
            self._parts["wig" if part == "head" else "fringe"].draw(uniforms)
        if self._lenses:
            gl.enable(moderngl.BLEND)
            self._lenses.draw(uniforms | {"opacity": self._cab.lens_opacity})
            gl.disable(moderngl.BLEND)
        gl.fbo.color_mask = (True, True, True, True)
