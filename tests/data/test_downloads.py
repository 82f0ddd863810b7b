"""Files in the layouts that publishers use give the values that were written into them."""

import numpy as np
import pytest
from data.downloads import LAYOUTS, assert_same

import cswidgets as cs
from cswidgets.data.table import build_dataset, parse_table, suggest


@pytest.mark.parametrize("write", LAYOUTS.values(), ids=LAYOUTS)
def test_a_download_reads_as_it_is(write):
    download = write(np.random.default_rng(0))
    data = cs.read_table(download.text, target=download.target)
    assert_same(data, download)
    assert download.says in " ".join(data.notes)


@pytest.mark.parametrize("write", LAYOUTS.values(), ids=LAYOUTS)
def test_the_suggested_columns_give_the_same_when_named(write):
    download = write(np.random.default_rng(1))
    table = parse_table(download.text.replace("\n", "\r\n").encode("utf-8-sig"))
    chosen = suggest(table, target=download.target and [table.find(download.target, "target")])
    assert_same(build_dataset(table, chosen.inputs, chosen.target, chosen.place), download)
