"""Where the data came from, and Python that repeats a fit."""

import re
import textwrap
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from cswidgets.core.kernels import Kernel
from cswidgets.core.surfaces import Surface
from cswidgets.data import datasets
from cswidgets.data.dataset import Dataset
from cswidgets.data.kinds import as_code
from cswidgets.model import load
from cswidgets.widgets.explorer.fit import Fit, Settings, differences
from cswidgets.widgets.explorer.settings import DEFAULTS, MAIN

STORED_MEASLES_FIT = Path(__file__).parent / "measles-fit.zip"
BUNDLED = {
    "playground": "Playground",
    "coal": "Coal",
    "nile": "Nile",
    "synthetic": "Synthetic",
    "measles": "Measles",
}

_MOST_CELLS_IN_CODE = 3000


@dataclass(frozen=True, eq=False)
class Source:
    data: Dataset
    code: str  # Python that leaves the same data in `data`
    bundled: str = ""  # its name in `datasets`, if it is one of those
    where: dict[str, list[Any]] = field(default_factory=dict)  # the rows kept of its table


def bundled(name: str) -> Source:
    return Source(getattr(datasets, name)(), f"data = cs.datasets.{name}()", name)


def source_of(data: Dataset, where: dict[str, list[Any]] | None = None) -> Source:
    """For data with no file to read it from. The code recalls which rows it was picked from."""
    source = _without_file(data)
    if not where:
        return source
    remark = f"# These are the rows that read_table keeps with where={literal(as_argument(where))}."
    code = re.sub(r"^(?=data = )", lambda _: f"{remark}\n", source.code, count=1, flags=re.M)
    return replace(source, code=code, where=where)


def as_argument(where: dict[str, list[Any]]) -> dict[str, Any]:
    return {name: kept[0] if len(kept) == 1 else kept for name, kept in where.items()}


def _without_file(data: Dataset) -> Source:
    """Recognise the bundled data. Anything else is written out in the code, if it is small."""
    for name in BUNDLED:
        if name in data.title.lower() and _holds(getattr(datasets, name)(), data.X, data.y):
            return Source(data, f"data = cs.datasets.{name}()", name)
    if data.truth is not None and (seed := re.search(r"seed (\d+)", data.credit)):
        shape = tuple(int(count) for count in data.X.nunique())
        if _holds(datasets.playground(int(seed[1])), data.X, data.y):
            return Source(data, f"data = cs.datasets.playground(seed={seed[1]})")
        on_grid = len(shape) == 2 and min(shape) > 1 and shape[0] * shape[1] == len(data.y)
        if on_grid and _holds(datasets.synthetic(int(seed[1]), shape), data.X, data.y):  # type: ignore[arg-type]
            return Source(data, f"data = cs.datasets.synthetic(seed={seed[1]}, shape={shape})")
    if data.X.size + len(data.y) > _MOST_CELLS_IN_CODE:
        return Source(data, "data = explorer.data  # too large to write out here")
    columns = "".join(
        _wrapped(f"{literal(name)}: {as_code(values)},", 8) for name, values in data.X.items()
    )
    target = _wrapped(f"pd.Series({as_code(data.y)}, name={literal(data.y.name)}),", 4)
    code = f"data = cs.Dataset(\n    pd.DataFrame({{\n{columns}    }}),\n{target})"
    return Source(data, f"import pandas as pd\n\n{code}")


def stored_fit(source: Source, settings: Settings) -> Fit | None:
    """The fit that ships with the package, if it is of exactly this data and these settings."""
    if source.bundled != "measles" or differences(settings, DEFAULTS):
        return None
    if not STORED_MEASLES_FIT.exists():
        return None
    model = load(STORED_MEASLES_FIT)
    if differences(settings, model.get_params()) or not _holds(source.data, *model.training_data()):
        return None
    return Fit(source.data, settings, model, origin="A stored fit")


def code_for(source: Source, settings: Settings) -> str:
    shown = {name: settings[name] for name in (*MAIN, "random_state")}
    shown |= differences(settings, DEFAULTS)
    arguments = "".join(f"    {name}={_argument(name, value)}\n" for name, value in shown.items())
    gap = "" if source.code.startswith("import") else "\n"
    return (
        f"import cswidgets as cs\n{gap}{source.code}\n"
        f"model = cs.ChangeSurface(\n{arguments}).fit(data.X, data.y)\n"
        "print(model.summary())\n"
    )


def _argument(name: str, value: Any) -> str:
    """A kernel or a surface of the user's own cannot be written out, so the code points to it."""
    values = value if isinstance(value, list | tuple) else [value]
    own = [v for v in values if isinstance(v, Kernel | Surface) and not _home(v)]
    if own:
        return f"explorer.{name},  # your own {type(own[0]).__name__!r}"
    return f"{literal(value)},"


def _home(value: Any) -> str | None:
    homes = {f"cswidgets.core.{home}": home for home in ("kernels", "surfaces")}
    return homes.get(type(value).__module__)


def literal(value: Any) -> str:
    """Python for a value. Text is always quoted, so a column's name can never be code."""
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, list | tuple | np.ndarray | pd.Index):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, float) and not np.isfinite(value):
        return f"float('{value}')"
    if home := _home(value):
        return f"cs.{home}.{value!r}"
    return "None" if value is pd.NA else repr(value)


def _wrapped(code: str, indent: int) -> str:
    """Break a long line between list items, never inside a quoted string."""
    pieces = re.findall(r"""(?:'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|[^ ])+""", code)
    rows = [pieces[0]]
    for piece in pieces[1:]:
        if len(rows[-1]) + len(piece) < 88:
            rows[-1] += f" {piece}"
        else:
            rows.append(f"    {piece}")
    return textwrap.indent("\n".join(rows), " " * indent) + "\n"


def _holds(data: Dataset, X: pd.DataFrame, y: pd.Series) -> bool:
    return (
        list(X.columns) == list(data.X.columns)
        and np.array_equal(X.to_numpy(), data.X.to_numpy())
        and np.array_equal(y.to_numpy(), data.y.to_numpy())
    )
