"""The dashes, markers and glyphs that tell series apart without colour."""

# Each style of bqplot's, as matplotlib names it and as the legend draws it.
DASHES = {
    "solid": ("-", "none"),
    "dashed": ("--", "6 5"),
    "dotted": (":", "0.1 5"),
    "dash_dotted": ("-.", "9 4.5 0.1 4.5"),
}
MARKERS = {
    "circle": ("o", '<circle cx="15" cy="6" r="4.5"/>'),
    "square": ("s", '<path d="M11 2h8v8h-8z"/>'),
    "diamond": ("D", '<path d="M15 0l4 6l-4 6l-4-6z"/>'),
    "triangle-up": ("^", '<path d="M15 1l5.5 10h-11z"/>'),
}
# Strokes on a square from -1 to 1.
GLYPHS: dict[str, list[list[tuple[float, float]]]] = {
    "plus": [[(-1, 0), (1, 0)], [(0, -1), (0, 1)]],
    "box": [[(-0.7, -0.7), (0.7, -0.7), (0.7, 0.7), (-0.7, 0.7), (-0.7, -0.7)]],
    "times": [[(-0.8, -0.8), (0.8, 0.8)], [(-0.8, 0.8), (0.8, -0.8)]],
    "triangle": [[(-0.9, -0.8), (0.9, -0.8), (0, 0.9), (-0.9, -0.8)]],
    "dash": [[(-1, 0), (1, 0)]],
    "bar": [[(0, -1), (0, 1)]],
}
