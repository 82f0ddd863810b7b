"""Other libraries' tables and columns (polars, Arrow, DuckDB and so on) as pandas' own."""

from typing import Any

import narwhals.stable.v2 as nw
import pandas as pd


def _column(values: Any) -> pd.Series:
    dtype, name = values.dtype, values.name or None
    if dtype == nw.Datetime and (zone := dtype.time_zone):
        instants = values.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
        return pd.Series(instants, name=name).dt.tz_localize("UTC").dt.tz_convert(zone)
    if dtype in (nw.Categorical, nw.Enum):
        return pd.Series(values.to_list(), name=name, dtype="category")
    is_plain = dtype.is_numeric() or dtype in (nw.Datetime, nw.Date)
    return pd.Series(values.to_numpy() if is_plain else values.to_list(), name=name)


def as_pandas(table: Any) -> Any:
    """Anything that is not a table or a column of such a library comes back as it is."""
    if isinstance(table, pd.DataFrame | pd.Series):
        return table
    found = nw.from_native(table, pass_through=True, allow_series=True)
    if found is table and hasattr(table, "__arrow_c_stream__"):  # a record batch, or their reader
        found = nw.from_arrow(table, backend="pyarrow")
    if isinstance(found, nw.LazyFrame):
        # DuckDB would collect into pyarrow, which need not be installed.
        found = found.collect(backend="pandas" if found.implementation.is_duckdb() else None)
    if isinstance(found, nw.Series):
        return _column(found)
    if isinstance(found, nw.DataFrame):
        return pd.DataFrame({name: _column(found.get_column(name)) for name in found.columns})
    return table
