"""A report in one HTML file, with no scripts and nothing to fetch."""

import base64
import platform
from collections.abc import Iterable
from html import escape
from importlib.metadata import version

import pandas as pd

from cswidgets._version import __version__
from cswidgets.data.dataset import Dataset
from cswidgets.export.figures import figure_bytes
from cswidgets.export.tables import changes_table
from cswidgets.model import ChangeSurface

_MOST_ROWS = 500
_LIBRARIES = ("numpy", "scipy", "pandas", "scikit-learn", "matplotlib")
_PAGE = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
      content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{title}</title>
<style>
body {{ font: 16px/1.5 system-ui, sans-serif; color: #222; background: #fff;
       max-width: 60rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: break-word; }}
h2 {{ margin-top: 2rem; border-bottom: 1px solid #ddd; }}
.finding {{ font-size: 1.2rem; }}
.table {{ overflow-x: auto; }}
img {{ max-width: 100%; }}
pre {{ white-space: pre-wrap; font-size: 0.85rem; }}
table {{ border-collapse: collapse; font-size: 0.85rem; font-variant-numeric: tabular-nums; }}
th, td {{ padding: 0.2rem 0.5rem; border-bottom: 1px solid #eee; text-align: left; }}
td {{ white-space: pre; }}
</style>
</head>
<body>
<h1>{title}</h1>
{body}
</body>
</html>
"""


def html_report(model: ChangeSurface, data: Dataset | None = None) -> str:
    """The finding, the pictures, the changes, every caveat, the settings and the versions."""

    def picture(kind: str, description: str) -> str:
        encoded = base64.b64encode(figure_bytes(model, "png", data, kind)).decode()
        return f'<img alt="{escape(description)}" src="data:image/png;base64,{encoded}">'

    parts = [
        f'<p class="finding">{escape(model.finding())}</p>',
        picture("overview", "The data, the fit and the weights of the regimes"),
    ]
    if model.has_change_ is not False and len(changes := changes_table(model, data)):
        parts += ["<h2>Changes</h2>", *_changes(changes)]
        parts += [
            "<h2>What difference it made</h2>",
            picture("effect", "The data against regime 0"),
        ]
    parts += ["<h2>Does the model fit?</h2>", picture("checks", "Held-out residuals")]
    # After the pictures, so that it includes any approximation made in drawing them.
    parts += ["<h2>The model</h2>", f"<pre>{escape(model.summary())}</pre>"]
    if data is not None and (facts := list(filter(None, (data.credit, *data.notes)))):
        parts += [
            "<h2>The data</h2>",
            "<ul>",
            *(f"<li>{escape(fact)}</li>" for fact in facts),
            "</ul>",
        ]
    settings = [(name, repr(value)) for name, value in model.get_params().items()]
    versions = [("cswidgets", __version__), ("Python", platform.python_version())]
    versions += [(name, version(name)) for name in _LIBRARIES]
    parts += ["<h2>Settings</h2>", _table(("setting", "value"), settings)]
    parts += ["<h2>Versions</h2>", _table(("software", "version"), versions)]
    title = data.title if data is not None and data.title else "Change surface report"
    return _PAGE.format(title=escape(title), body="\n".join(parts))


def _changes(table: pd.DataFrame) -> list[str]:
    shown = table.head(_MOST_ROWS)
    times = table.select_dtypes(["datetime", "datetimetz"])
    is_coarse = "duration_days" in table and not (table["duration_days"].min() < 2)
    columns = [_texts(shown.iloc[:, j], is_coarse) for j in range(shown.shape[1])]
    parts = [
        "<p>At the midpoint the two regimes weigh the same. The start and the end are where the "
        "change is 10% and 90% done, and are empty if the data never gets there. The slope is the "
        f"weight gained {'a year' if times.size else 'per unit of the input'} between 25% and 75%. "
        "Low and high bound a 90% interval.</p>",
        _table((str(name).replace("_", " ") for name in shown), zip(*columns, strict=True)),
    ]
    if len(table) > len(shown):
        parts.append(f"<p>These are the first {len(shown)} of {len(table):,} changes.</p>")
    return parts


def _texts(column: pd.Series, days_suffice: bool) -> list[str]:
    if column.dtype.kind == "M":
        texts = column.dt.strftime("%Y-%m-%d" if days_suffice else "%Y-%m-%d\n%H:%M:%S")
    elif column.dtype.kind == "f":
        texts = column.map(lambda value: f"{value:.2f}" if abs(value) >= 100 else f"{value:.4g}")
    else:
        texts = column.astype(str)
    return list(texts.where(column.notna(), ""))


def _table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    def row(tag: str, cells: Iterable[str]) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(cell)}</{tag}>" for cell in cells) + "</tr>"

    lines = [row("th", header), *(row("td", cells) for cells in rows)]
    return '<div class="table"><table>\n' + "\n".join(lines) + "\n</table></div>"
