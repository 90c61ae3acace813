"""Batches as Arrow tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from qdag._batch import STATUSES, Batch, Factorized


def answer(batch: Batch, table: pa.Table | pa.RecordBatch) -> pa.Table | pa.RecordBatch:
    found = batch.of_table(table.schema.names, table.num_rows, lambda at: _factorize(table[at]))
    marginals = zip(found.marginal_names, found.answers.marginals.T, strict=True)
    explained = zip(found.mpe_columns, found.answers.mpe.T, strict=True)
    computed = [
        ("status", _labels(STATUSES, found.status)),
        ("log_evidence", _numbers(found.answers.log_evidence)),
        *((name, _numbers(column)) for name, column in marginals),
        *((name, _labels(states, column)) for (name, states), column in explained),
    ]
    fields = [table.schema.field(position).with_name(name) for position, name in found.copied]
    fields += [pa.field(name, column.type) for name, column in computed]
    columns = [table[position] for position, _ in found.copied]
    columns += [column for _, column in computed]
    return type(table).from_arrays(columns, schema=pa.schema(fields))


def _factorize(column: pa.Array | pa.ChunkedArray) -> Factorized:
    encoded = column.dictionary_encode()
    if isinstance(encoded, pa.ChunkedArray):
        encoded = encoded.unify_dictionaries().combine_chunks()
    indices = encoded.indices.cast(pa.int32()).fill_null(-1).to_numpy()
    values = encoded.dictionary
    if pa.types.is_floating(values.type):
        # NumPy keeps the width, so that a 32-bit 0.1 is still written 0.1.
        return indices, values.to_numpy(zero_copy_only=False)
    return indices, ["" if value is None else value for value in values.to_pylist()]


def _numbers(column: NDArray[np.float64]) -> pa.Array:
    return pa.array(np.ascontiguousarray(column), from_pandas=True)


def _labels(states: Sequence[str], codes: NDArray[Any]) -> pa.Array:
    return pa.array(states, pa.string()).take(pa.array(codes, mask=codes < 0))
