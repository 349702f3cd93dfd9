"""A chart on a PDF page. It is drawn from `chart_svg`, so that it looks as it does in HTML."""

import re
from typing import Any
from xml.etree.ElementTree import Element

from defusedxml.ElementTree import fromstring

from engine.reports.render.chart import Chart
from engine.reports.render.pdf_type import Style, printable, rgb, write
from engine.reports.render.svg import HEIGHT, WIDTH, chart_svg

_COMMANDS = re.compile(r"([MLHVmlhvaz])([^MLHVmlhvaz]*)")
_NUMBERS = re.compile(r"-?[0-9.]+")
_ANCHORS = {"start": 0.0, "middle": 0.5, "end": 1.0}


def printable_chart(chart: Chart) -> Chart:
    return chart._replace(
        title=_line(chart.title),
        x_label=_line(chart.x_label),
        y_label=_line(chart.y_label),
        x_names=tuple(map(_line, chart.x_names)),
        series=tuple(
            series._replace(label=_line(series.label), names=tuple(map(_line, series.names)))
            for series in chart.series
        ),
    )


def draw_chart(canvas: Any, chart: Chart, left: float, top: float, width: float) -> None:
    scale = width / WIDTH
    canvas.saveState()
    canvas.transform(scale, 0, 0, -scale, left, top)
    frame = canvas.beginPath()
    frame.rect(0, 0, WIDTH, HEIGHT)
    canvas.clipPath(frame, stroke=0)
    canvas.setLineJoin(1)
    for element in fromstring(chart_svg(printable_chart(chart))):
        canvas.saveState()
        if element.tag.endswith("path"):
            _path(canvas, element)
        elif element.tag.endswith("text"):
            _text(canvas, element)
        canvas.restoreState()
    canvas.restoreState()


def _line(text: str) -> str:
    return printable(text).replace("\n", " ")


def _numbers(text: str) -> list[float]:
    return [*map(float, _NUMBERS.findall(text))]


def _text(canvas: Any, element: Element) -> None:
    words, get = element.text or "", element.attrib.get
    style = Style(float(get("font-size", 11)), get("font-weight") == "bold")
    style = style._replace(size=0.92 * style.size)  # DejaVu is wider than a browser's sans-serif
    if style.width(words) > 0.9 * WIDTH:
        style = style._replace(size=style.size * 0.9 * WIDTH / style.width(words))
    if "transform" in element.attrib:
        x, y, angle = _numbers(element.attrib["transform"])
        canvas.translate(x, y)
        canvas.rotate(angle)
    canvas.transform(1, 0, 0, -1, float(get("x", 0)), float(get("y", 0)))
    write(canvas, -_ANCHORS[get("text-anchor", "start")] * style.width(words), 0, words, style)


def _path(canvas: Any, element: Element) -> None:
    get, path, x, y = element.attrib.get, canvas.beginPath(), 0.0, 0.0
    for command, text in _COMMANDS.findall(get("d", "")):
        numbers = _numbers(text)
        x0, y0 = (x, y) if command.islower() else (0.0, 0.0)
        match command.upper():
            case "Z":
                path.close()
                continue
            case "A":  # always half a circle, from one side of it to the other
                radius, across = numbers[0], numbers[5]
                centre = x + across / 2
                box = centre - radius, y - radius, centre + radius, y + radius
                path.arcTo(*box, 180 if across > 0 else 0, 180)
                x += across
                continue
            case "H":
                x = x0 + numbers[0]
            case "V":
                y = y0 + numbers[0]
            case _:
                x, y = x0 + numbers[0], y0 + numbers[1]
        (path.moveTo if command in "Mm" else path.lineTo)(x, y)
    fill, stroke = get("fill", "none"), get("stroke")
    if fill != "none":
        canvas.setFillColor(rgb(fill), float(get("fill-opacity", 1)))
    if stroke:
        canvas.setStrokeColor(rgb(stroke))
        canvas.setLineWidth(float(get("stroke-width", 1)))
        canvas.setDash(_numbers(get("stroke-dasharray", "")))
    if get("d"):
        rule = int(get("fill-rule") != "evenodd")
        canvas.drawPath(path, int(bool(stroke)), int(fill != "none"), rule)
