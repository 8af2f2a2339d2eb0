import numpy as np
import pandas as pd
import pytest
from scipy import sparse

from dec_regress import check_table

VALUES = np.array([[1, 0, 2], [0, 0, 3]])


@pytest.mark.parametrize(
    "convert",
    [
        np.ndarray.tolist,
        np.float32,
        np.asfortranarray,
        pd.DataFrame,
        lambda X: pd.DataFrame(X).astype("Int64"),
    ],
)
def test_dense_tables_become_float64(convert):
    table = check_table(convert(VALUES))
    assert table.dtype == np.float64
    assert np.array_equal(table, VALUES)


@pytest.mark.parametrize(
    "convert",
    [sparse.csc_matrix, sparse.coo_array, lambda X: pd.DataFrame(X).astype("Sparse[int]")],
)
def test_sparse_tables_stay_sparse(convert):
    table = check_table(convert(VALUES))
    assert isinstance(table, sparse.csr_array)
    assert np.array_equal(table.toarray(), VALUES)


def test_repeated_sparse_entries_are_summed_in_a_copy():
    X = sparse.csr_array(([1.0, 2.0, 0.0], [1, 1, 0], [0, 3]), shape=(1, 2))
    assert check_table(X).data.tolist() == [3]
    assert X.data.tolist() == [1, 2, 0]


@pytest.mark.parametrize("convert", [np.array, sparse.csr_array])
@pytest.mark.parametrize(("value", "word"), [(np.nan, "NaN"), (-np.inf, "inf")])
def test_the_first_value_that_is_not_finite_is_located(convert, value, word):
    X = np.zeros((4, 3))
    X[2, 1] = X[3, 0] = value
    with pytest.raises(ValueError, match=f"{word} at row 2, column 1"):
        check_table(convert(X))


@pytest.mark.parametrize("cell", [pd.NA, None, "high"])
def test_a_bad_cell_of_a_frame_is_named_by_its_labels(cell):
    frame = pd.DataFrame({"a": [1, 2], "b": [3, cell]}, index=["s1", "s2"])
    with pytest.raises(ValueError, match="row 's2', column 'b'"):
        check_table(frame)


@pytest.mark.parametrize("X", [[1, 2], np.ones((0, 2)), np.ones((2, 0)), np.ones((2, 2, 2)), 3])
def test_a_table_has_rows_and_columns(X):
    with pytest.raises(ValueError, match="shape"):
        check_table(X)


def test_complex_numbers_are_refused():
    with pytest.raises(ValueError, match="Complex"):
        check_table([[1j]])
