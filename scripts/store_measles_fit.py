"""Rebuild the stored fit that opens the measles view: python scripts/store_measles_fit.py"""

import cswidgets as cs
from cswidgets.widgets.explorer.source import STORED_MEASLES_FIT


def main() -> None:
    data = cs.datasets.measles()
    model = cs.ChangeSurface().fit(data.X, data.y)
    model.save(STORED_MEASLES_FIT)
    print(model.summary())
    print(f"Wrote {STORED_MEASLES_FIT.name}, {STORED_MEASLES_FIT.stat().st_size / 1000:.0f} kB.")


if __name__ == "__main__":
    main()
