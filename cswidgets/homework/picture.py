"""The data with its truth, as SVG: it takes the page's colours, and a class's worth is instant."""

from cswidgets import palette
from cswidgets.homework.answers import Interval
from cswidgets.homework.simulation import MONTHS, Case

_WIDTH, _HEIGHT = 280, 150
_LEFT, _RIGHT, _TOP, _BOTTOM = 30, 268, 22, 128


def picture(case: Case, when: Interval | None) -> str:
    caption = "Dots are your data, by month. The line is the truth without noise."
    if case.change:
        caption += " The dashed line is the midpoint."
        caption += " The band, at the first site, is your interval for it." * (when is not None)
    return f"<p>{caption}</p>\n" + "\n".join(_panel(case, site, when) for site in case.values)


def _panel(case: Case, site: str, when: Interval | None) -> str:
    lowest, highest = min(map(min, case.values.values())), max(map(max, case.values.values()))

    def x(month: float) -> float:
        return round(_LEFT + (_RIGHT - _LEFT) * min(max(month / MONTHS, 0), 1), 1)

    def y(value: float) -> float:
        return round(_BOTTOM + (_TOP - _BOTTOM) * (value - lowest) / (highest - lowest), 1)

    title, shapes = f"Site {site}", []
    if case.change:
        midpoint = case.change.midpoints[site]
        title += f": halfway at {midpoint:g}"
        if when and site == case.change.first:
            band = f"M{x(when[0])} {_TOP}H{x(when[1])}V{_BOTTOM}H{x(when[0])}z"
            shapes.append(f'<path d="{band}" fill="{palette.CHANGE}" opacity="0.35"/>')
        line = f"M{x(midpoint)} {_TOP}V{_BOTTOM}"
        shapes.append(f'<path d="{line}" stroke="currentColor" stroke-dasharray="4 3"/>')
    for month, value in enumerate(case.values[site], 1):
        shapes.append(f'<circle cx="{x(month)}" cy="{y(value)}" r="1.8" fill="{palette.DATA}"/>')
    curve = " ".join(f"{x(month)},{y(mean)}" for month, mean in enumerate(case.means[site], 1))
    shapes.append(f'<polyline points="{curve}" fill="none" stroke="currentColor"/>')
    shapes.append(f'<path d="M{_LEFT} {_TOP}V{_BOTTOM}H{_RIGHT}" fill="none" stroke="gray"/>')
    months = [(x(month), _BOTTOM + 14, "middle", month) for month in range(0, MONTHS + 1, 10)]
    extremes = [(_LEFT - 4, y(v) + 4, "end", v) for v in (int(lowest) + 1, int(highest))]
    for left, top, anchor, number in (*months, *extremes):
        shapes.append(f'<text x="{left}" y="{top:.1f}" text-anchor="{anchor}">{number}</text>')
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{title}">'
        f'<text x="{_LEFT}" y="15" font-weight="bold">{title}</text>{"".join(shapes)}</svg>'
    )
