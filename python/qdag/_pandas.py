"""Batches and samples as pandas frames."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from qdag._batch import STATUSES, Batch, Factorized, Variables


def answer(batch: Batch, frame: pd.DataFrame) -> pd.DataFrame:
    def factorize(position: int) -> Factorized:
        column = frame.iloc[:, position]
        if isinstance(column.dtype, pd.CategoricalDtype):
            return column.cat.codes.to_numpy(), column.cat.categories.to_numpy()
        if column.dtype == object:
            # As objects, True and 1 are one value; as labels they may be two states.
            column = column.where(~column.map(type).isin([bool, np.bool_]), column.astype(str))
        indices, values = column.factorize()
        return indices, np.asarray(values)

    found = batch.of_table(list(frame.columns), len(frame), factorize)
    copied = frame.iloc[:, [position for position, _ in found.copied]]
    parts = [
        copied.set_axis([name for _, name in found.copied], axis=1).reset_index(drop=True),
        from_codes([("status", STATUSES)], found.status[:, np.newaxis]),
        pd.DataFrame({"log_evidence": found.answers.log_evidence}),
        pd.DataFrame(found.answers.marginals, columns=found.marginal_names, copy=False),
        from_codes(found.mpe_columns, found.answers.mpe),
    ]
    return pd.concat(parts, axis=1).set_axis(frame.index)


def from_codes(variables: Variables, codes: NDArray[np.int32] | NDArray[np.int8]) -> pd.DataFrame:
    """A categorical column for each variable; the code -1 gives a null."""
    columns = {
        name: pd.Categorical.from_codes(column, categories=pd.Index(states))
        for (name, states), column in zip(variables, codes.T, strict=True)
    }
    return pd.DataFrame(columns, index=pd.RangeIndex(len(codes)))
