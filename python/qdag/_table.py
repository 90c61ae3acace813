"""Batches of evidence in named columns, whichever library holds them."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from qdag import _native
from qdag._batch import Batch, Variables
from qdag._errors import InputWarning, LimitError, QueryError
from qdag._values import label

STATUSES = ("ok", "impossible", "invalid")
OK, IMPOSSIBLE, INVALID = range(3)
# The caller of `Circuit.batch`, as seen from a function that `answer` calls.
_CALLER = 5


class Factorized(NamedTuple):
    """A column as indices into its distinct values."""

    indices: NDArray[np.integer[Any]]
    """Negative for a null."""
    values: Iterable[object]
    mask: tuple[NDArray[np.uint8], int] | None = None
    """Arrow's bits for the rows that are not null, and the position of the first."""


@dataclass(frozen=True)
class TableAnswers:
    """What a table's answer is assembled from. NaN and -1 stand where a row has no answer."""

    copied: list[tuple[int, Any]]
    """The position and the output name of each column that names no variable."""
    status: NDArray[np.int8]
    """Indices into `STATUSES`."""
    log_evidence: NDArray[np.float64]
    marginal_names: list[str]
    marginals: NDArray[np.float64]
    """The column of each of `marginal_names` in turn."""
    mpe_columns: Variables
    mpe: NDArray[np.int32]
    """The codes of each of `mpe_columns` in turn."""


def answer(
    batch: Batch, names: Sequence[Any], rows: int, factorize: Callable[[int], Factorized]
) -> TableAnswers:
    observed = _observed_columns(batch.circuit, names)
    marginal_names = [f"P({name}={state})" for name, state in batch.states]
    mpe_columns = [(f"mpe({name})", states) for name, states in batch.variables if batch.mpe]
    taken = {"status", "log_evidence", *marginal_names, *(name for name, _ in mpe_columns)}
    copied = sorted(set(range(len(names))) - set(observed.values()))
    try:
        found = TableAnswers(
            [(column, _free_name(names[column], taken, names)) for column in copied],
            np.empty(rows, np.int8),
            np.empty(rows),
            marginal_names,
            np.empty((len(marginal_names), rows)),
            mpe_columns,
            np.empty((len(mpe_columns), rows), np.int32),
        )
    except MemoryError:
        raise LimitError(
            f"the answers to {rows} rows do not fit in memory\n"
            "help: split the batch, or ask for fewer marginals"
        ) from None
    _fill(found, batch, {variable: factorize(column) for variable, column in observed.items()})
    return found


def _observed_columns(circuit: _native.Circuit, names: Sequence[Any]) -> dict[int, int]:
    """The column of each variable that has one."""
    observed: dict[int, int] = {}
    misses: list[str] = []
    for column, name in enumerate(names):
        try:
            variable = circuit.find_variable(str(name))
        except QueryError as error:
            misses.append(_one_line(error))
            continue
        if (first := observed.setdefault(variable, column)) != column:
            raise QueryError(f"the columns {names[first]!r} and {name!r} name one variable")
    if not observed:
        raise QueryError("\n".join(["no column names a variable", *misses[:3]]))
    if misses:
        _warn(f"{len(misses)} column(s) name no variable and are copied through", misses)
    return observed


def _fill(found: TableAnswers, batch: Batch, columns: dict[int, Factorized]) -> None:
    encoded, errors = [], {}
    for variable, (indices, values, mask) in columns.items():
        codes = []
        for index, value in enumerate(values):
            try:
                codes.append(batch.circuit.state_code(variable, label(value)))
            except QueryError as error:
                codes.append(_native.NO_STATE)
                errors[variable, index] = _one_line(error)
        width = np.int8 if indices.dtype == np.int8 else np.int32
        encoded.append((variable, np.ascontiguousarray(indices, width), codes, mask))
    arrays = (found.status, found.log_evidence, found.marginals.ravel(), found.mpe.ravel())
    first_faults = batch.circuit.batch_columns(
        encoded, arrays, batch.marginals, batch.mpe, batch.threads
    )
    faults = [
        f"row {row}: {errors[variable, column.indices[row]]}"
        for (variable, column), row in zip(columns.items(), first_faults, strict=True)
        if row is not None
    ]
    if faults:
        _warn("some rows have the status `invalid`", faults)


def _one_line(error: QueryError) -> str:
    return str(error).replace("\nhelp:", ";")


def _warn(summary: str, details: list[str]) -> None:
    warnings.warn("\n".join([summary, *details[:5]]), InputWarning, stacklevel=_CALLER + 1)


def _free_name(original: Any, answers: set[str], inputs: Sequence[Any]) -> Any:
    """A copied column gives way to an answer of its name."""
    name = original
    while name in answers or (name != original and name in inputs):
        name = f"input_{name}"
    return name
