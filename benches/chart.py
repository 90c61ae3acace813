"""The benchmark page's chart: a row per network, with its two speed-ups on a logarithmic axis."""

import math

WIDTH, LEFT, RIGHT, TOP, ROW = 720, 90, 60, 62, 21
SERIES = [("one query at a time", "#d95f02"), ("batch", "#1b6ca8")]


def draw(speedups: dict[str, tuple[float, float]]) -> str:
    values = [value for pair in speedups.values() for value in pair]
    lowest = min(0, math.floor(math.log10(min(values))))
    highest = math.ceil(math.log10(max(values)))
    bottom = TOP + ROW * len(speedups)

    def x(value: float) -> int:
        share = (math.log10(value) - lowest) / (highest - lowest)
        return round(LEFT + (WIDTH - LEFT - RIGHT) * share)

    parts = [text(LEFT, 22, "Speed-up over pyAgrum: all marginals, a quarter observed", "start")]
    for position, (label, colour) in enumerate(SERIES):
        left = LEFT + 5 + 160 * position
        parts += [dot(left, 42, colour), text(left + 10, 42, label, "start")]
    for power in range(lowest, highest + 1):
        at = x(10.0**power)
        parts.append(line((at, TOP - 6), (at, bottom), "#444" if power == 0 else "#ddd"))
        parts.append(text(at, bottom + 14, f"{10.0**power:,g}×", "middle"))
    for row, (name, pair) in enumerate(speedups.items()):
        y = TOP + ROW * row + ROW // 2
        parts += [text(LEFT - 10, y, name, "end"), line((x(pair[0]), y), (x(pair[1]), y), "#aaa")]
        parts += [dot(x(value), y, colour) for value, (_, colour) in zip(pair, SERIES, strict=True)]
    return picture(WIDTH, bottom + 30, parts)


def picture(width: int, height: int, parts: list[str]) -> str:
    size = f'width="{width}" height="{height}"'
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">'
    )
    return "\n".join([head, f'<rect {size} fill="white"/>', *parts, "</svg>\n"])


def text(x: int, y: int, words: str, anchor: str) -> str:
    return f'<text x="{x}" y="{y + 4}" text-anchor="{anchor}">{words}</text>'


def dot(x: int, y: int, colour: str) -> str:
    return f'<circle cx="{x}" cy="{y}" r="5" fill="{colour}"/>'


def line(start: tuple[int, int], end: tuple[int, int], colour: str) -> str:
    return f'<path d="M{start[0]} {start[1]}L{end[0]} {end[1]}" stroke="{colour}"/>'
