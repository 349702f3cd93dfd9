"""Drawing solids and lines into a picture with OpenGL.

It draws off screen, through Qt's own OpenGL functions. So the window needs no OpenGL to open, and
on Windows it uses whichever library Qt has chosen, the software one included.
"""

import weakref
from functools import cache

import numpy as np
from numpy.typing import NDArray
from PySide6.QtCore import QCoreApplication, QSize
from PySide6.QtGui import QColor, QImage, QMatrix4x4, QOffscreenSurface, QOpenGLContext
from PySide6.QtOpenGL import (
    QOpenGLBuffer,
    QOpenGLFramebufferObject,
    QOpenGLFramebufferObjectFormat,
    QOpenGLShader,
    QOpenGLShaderProgram,
)

from engine.arrays import Floats
from engine.reports.render.chart import Ink
from gui.scene.camera import Camera
from gui.scene.drawing import Corners, Drawing, Solid
from gui.theme import colour

_LINES, _TRIANGLES, _FLOAT = 0x0001, 0x0004, 0x1406
_DEPTH_TEST, _BLEND, _COLOUR_AND_DEPTH = 0x0B71, 0x0BE2, 0x4100
_POLYGON_OFFSET = 0x8037
_ONE, _SOURCE_ALPHA, _ONE_MINUS_SOURCE_ALPHA = 1, 0x0302, 0x0303
Sent = NDArray[np.floating]

_VERTEX = """
attribute vec3 position;
attribute vec3 tint;
uniform mat4 view, projection;
varying vec3 place, hue;
void main() {
    vec4 seen = view * vec4(position, 1.0);
    place = seen.xyz;
    hue = tint;
    gl_Position = projection * seen;
}
"""
# The light is beside the viewer, so whatever can be seen is lit, from whichever side it is wound.
_FRAGMENT = """
uniform float opacity, shading;
varying vec3 place, hue;
void main() {
    vec3 normal = cross(dFdx(place), dFdy(place));
    float light = abs(dot(normal, vec3(-0.29, 0.43, 0.855))) / (length(normal) + 1e-20);
    gl_FragColor = vec4(hue * (1.0 - shading * (1.0 - light)), opacity);
}
"""


class GlRenderer:
    def __init__(
        self, context: QOpenGLContext, surface: QOffscreenSurface, program: QOpenGLShaderProgram
    ) -> None:
        self._context, self._surface, self._program = context, surface, program
        self._gl = context.functions()
        self._targets: dict[bool, QOpenGLFramebufferObject] = {}
        # By an array's id. Each is kept for as long as its array is.
        self._buffers: dict[int, tuple[weakref.ref[Sent], QOpenGLBuffer]] = {}
        self.bytes_sent = 0

    def render(
        self,
        drawing: Drawing,
        camera: Camera,
        size: QSize,
        depth: float,
        ground: QColor,
        is_moving: bool,
    ) -> QImage:
        self._context.makeCurrent(self._surface)
        for key in [key for key, (array, _) in self._buffers.items() if array() is None]:
            self._buffers.pop(key)[1].destroy()
        gl, program, target = self._gl, self._program, self._target(size, smooth=not is_moving)
        target.bind()
        gl.glViewport(0, 0, size.width(), size.height())
        gl.glClearColor(ground.redF(), ground.greenF(), ground.blueF(), 1)
        gl.glDepthMask(True)
        gl.glClear(_COLOUR_AND_DEPTH)
        gl.glEnable(_DEPTH_TEST)
        gl.glEnable(_BLEND)
        gl.glEnable(_POLYGON_OFFSET)  # so that an edge shows on its own faces
        gl.glPolygonOffset(1.0, 1.0)
        gl.glBlendFuncSeparate(_SOURCE_ALPHA, _ONE_MINUS_SOURCE_ALPHA, _ONE, _ONE)
        program.bind()
        self._set_matrix("projection", camera.projection(size.width() / size.height(), depth))
        for solid in drawing.solids:
            if solid.opacity == 1:
                self._draw_solid(solid, camera, is_moving)
        gl.glDepthMask(False)
        self._set_matrix("view", camera.view())
        for lines in drawing.lines:
            gl.glLineWidth(lines.width)
            self._draw(_LINES, lines.ends, colour(lines.ink), lines.opacity, 0.0)
        for solid in drawing.solids:
            if solid.opacity < 1:
                self._draw_solid(solid, camera, is_moving)
        return target.toImage()

    def _draw_solid(self, solid: Solid, camera: Camera, is_moving: bool) -> None:
        pose = np.eye(4)
        pose[:3, :3], pose[:3, 3] = solid.frame.axes.T, solid.frame.origin
        self._set_matrix("view", camera.view() @ pose)
        tint = solid.colours[is_moving] if solid.colours else colour(solid.ink)
        self._draw(_TRIANGLES, solid.surface[is_moving], tint, solid.opacity, 0.55 * solid.is_lit)
        if solid.edges:
            self._gl.glLineWidth(1)
            self._draw(_LINES, solid.edges[is_moving], colour(Ink.GUIDE).darker(160), 0.8, 0.0)

    def _bind(self, array: Sent) -> None:
        known = self._buffers.get(id(array))
        if known and known[0]() is array:
            known[1].bind()
            return
        buffer, data = QOpenGLBuffer(), array.astype(np.float32, copy=False).tobytes()
        buffer.create()
        buffer.bind()
        buffer.allocate(data, len(data))
        self._buffers[id(array)] = weakref.ref(array), buffer
        self.bytes_sent += len(data)

    def _draw(
        self, kind: int, corners: Sent, tint: Corners | QColor, opacity: float, shading: float
    ) -> None:
        if not len(corners):
            return
        program = self._program
        self._bind(corners)
        program.enableAttributeArray(0)
        program.setAttributeBuffer(0, _FLOAT, 0, 3)
        if isinstance(tint, QColor):
            program.disableAttributeArray(1)
            self._gl.glVertexAttrib3f(1, tint.redF(), tint.greenF(), tint.blueF())
        else:
            self._bind(tint)
            program.enableAttributeArray(1)
            program.setAttributeBuffer(1, _FLOAT, 0, 3)
        self._gl.glUniform1f(program.uniformLocation("opacity"), opacity)
        self._gl.glUniform1f(program.uniformLocation("shading"), shading)
        self._gl.glDrawArrays(kind, 0, corners.size // 3)

    def _set_matrix(self, name: str, matrix: Floats) -> None:
        self._program.setUniformValue(
            self._program.uniformLocation(name), QMatrix4x4(*matrix.ravel().tolist())
        )

    def _target(self, size: QSize, smooth: bool) -> QOpenGLFramebufferObject:
        if smooth not in self._targets or self._targets[smooth].size() != size:
            form = QOpenGLFramebufferObjectFormat()
            form.setAttachment(QOpenGLFramebufferObject.Attachment.Depth)
            form.setSamples(4 if smooth else 0)
            self._targets[smooth] = QOpenGLFramebufferObject(size, form)
        return self._targets[smooth]


@cache
def gl_renderer() -> GlRenderer | None:
    """The one that all views share, or None where OpenGL cannot be had."""
    application = QCoreApplication.instance()
    context, surface = QOpenGLContext(application), QOffscreenSurface(None, application)
    surface.create()
    if not (context.create() and context.makeCurrent(surface)):
        return None
    program = QOpenGLShaderProgram(context)
    program.addShaderFromSourceCode(QOpenGLShader.ShaderTypeBit.Vertex, _VERTEX)
    program.addShaderFromSourceCode(QOpenGLShader.ShaderTypeBit.Fragment, _FRAGMENT)
    program.bindAttributeLocation("position", 0)
    program.bindAttributeLocation("tint", 1)
    is_able = program.link() and QOpenGLFramebufferObject.hasOpenGLFramebufferObjects()
    return GlRenderer(context, surface, program) if is_able else None
