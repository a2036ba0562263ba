import numpy as np
import polars as pl
import pytest

from hushcount.exports.tables.codes import encode


@pytest.mark.parametrize("width", [3, 101])
def test_each_column_has_its_own_labels_in_the_order_of_their_first_rows(width):
    rng = np.random.default_rng(0)
    columns = [
        [rng.choice([None, " 1", "1", f"own {i}", f"{i}.{row}"]) for row in range(30)] for i in range(width)
    ]
    batches = [
        [pl.Series(cells[a:b], dtype=pl.String) for cells in columns] for a, b in [(0, 9), (9, 9), (9, 30)]
    ]
    for column, cells in zip(encode(list(map(str, range(width))), batches), columns, strict=True):
        texts = [(cell or "").strip() for cell in cells]
        assert column.labels.to_list() == list(dict.fromkeys(texts))
        assert column.labels.gather(column.codes).to_list() == texts
