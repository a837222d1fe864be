"""Plots as inline SVG. Positions are percentages, so text keeps its size at any width."""

import math
from collections.abc import Sequence
from html import escape

_ROW_PX, _HEIGHT_PX, _TOP_PX = 36, 130, 18
_LONGEST_LABEL = 40


def bars(title: str, rows: Sequence[tuple[str, Sequence[float]]], series: Sequence[str]) -> str:
    """A labelled bar for each row, of its values end to end. `series` names their colours."""
    longest = max(sum(values) for _, values in rows) or 1
    parts = []
    for index, (label, values) in enumerate(rows):
        y, x = index * _ROW_PX, 0.0
        short = label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"
        parts.append(f'<text y="{y + 13}">{escape(short)}</text>')
        parts.append(f'<rect class="track" y="{y + 18}" width="100%" height="11"/>')
        for name, value in zip(series, values, strict=True):
            width = 100 * value / longest
            parts.append(
                f'<rect class="{name}" x="{x:.2f}%" y="{y + 18}" width="{width:.2f}%" height="11"/>'
            )
            x += width
    keys = "".join(f'<span><i class="{name}"></i>{name}</span>' for name in series)
    legend = f'<p class="legend">{keys}</p>' if len(series) > 1 else ""
    return _svg(title, len(rows) * _ROW_PX, parts) + legend


def columns(title: str, steps: Sequence[tuple[str, float]], colour: str, end: str) -> str:
    """A column for each (time, value), with the first time and `end` under the axis."""
    top, width = _round_up(max(value for _, value in steps)), 100 / len(steps)
    base, parts = _TOP_PX + _HEIGHT_PX, []
    for index, (time, value) in enumerate(steps):
        height = _HEIGHT_PX * value / top
        parts.append(
            f'<rect class="{colour}" x="{index * width:.3f}%" y="{base - height:.1f}" '
            f'width="{width * 0.9:.3f}%" height="{height:.1f}">'
            f"<title>{time}: {value:,.1f}</title></rect>"
        )
    for share in (0, 0.5, 1):
        y = base - _HEIGHT_PX * share
        parts.append(f'<line x2="100%" y1="{y}" y2="{y}"/>')
        parts += [f'<text class="tick" y="{y - 4}">{top * share:,g}</text>'] if share else []
    parts.append(f'<text y="{base + 16}">{steps[0][0]}</text>')
    parts.append(f'<text x="100%" y="{base + 16}" text-anchor="end">{end}</text>')
    return _svg(title, base + 22, parts)


def _svg(title: str, height_px: int, parts: list[str]) -> str:
    head = f'<svg role="img" aria-label="{escape(title)}" width="100%" height="{height_px}">'
    return f"{head}{''.join(parts)}</svg>"


def _round_up(value: float) -> float:
    """To a number that reads well on an axis, as does its half."""
    scale = 10.0 ** math.floor(math.log10(max(value, 1)))
    return next(n * scale for n in (1, 2, 3, 4, 6, 8, 10) if n * scale >= value)
