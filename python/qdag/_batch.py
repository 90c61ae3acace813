"""Batches of evidence, whichever library holds the table."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qdag import _native
from qdag._errors import InputWarning, QueryError
from qdag._values import label

Variables: TypeAlias = list[tuple[str, tuple[str, ...]]]
Factorized: TypeAlias = tuple[NDArray[np.integer[Any]], Iterable[object]]
"""A column as indices, with -1 for null, into its distinct values."""

STATUSES = ("ok", "impossible", "invalid")
_OK, _IMPOSSIBLE, _INVALID = range(3)
_UNOBSERVED = -1
_NO_STATE = -2
# The caller of `Circuit.batch`, as seen from a method that `of_table` calls.
_CALLER = 5


@dataclass(frozen=True, kw_only=True)
class BatchAnswers:
    """The answers to an array of state codes, with one row for each of its rows."""

    log_evidence: NDArray[np.float64]
    """Minus infinity where the evidence is impossible."""
    marginals: NDArray[np.float64]
    """A column for each of `states`; zeros where the evidence is impossible."""
    states: list[tuple[str, str]]
    """The variable and the state of each column of `marginals`."""
    mpe: NDArray[np.int32]
    """A column of codes for each variable if that was asked for; -1 where impossible."""


@dataclass(frozen=True)
class TableAnswers:
    """What a table's answer is assembled from."""

    copied: list[tuple[int, Any]]
    """The position and the output name of each column that names no variable."""
    status: NDArray[np.int8]
    """Indices into `STATUSES`."""
    answers: BatchAnswers
    """With NaN and -1 where a row has no answer."""
    marginal_names: list[str]
    mpe_columns: Variables


class Batch:
    """What to compute for each row."""

    def __init__(
        self,
        circuit: _native.Circuit,
        variables: Variables,
        marginals: list[str],
        mpe: bool,
        threads: int | None,
    ) -> None:
        if threads is not None and threads < 1:
            raise QueryError("`threads` must be 1 or more, or None for all cores")
        self._circuit = circuit
        self._variables = variables
        self._marginals = circuit.select(marginals)
        self._mpe = mpe
        self._threads = threads or 0

    def of_codes(self, codes: NDArray[Any], names: Sequence[str] | None) -> BatchAnswers:
        if codes.ndim != 2 or codes.dtype.kind not in "iu":
            raise QueryError(
                "an array of evidence holds integer state codes in two dimensions, "
                f"not {codes.dtype} in {codes.ndim}; put state names in a DataFrame"
            )
        if names is None:
            columns = list(range(len(self._variables)))
        else:
            columns = [self._circuit.find_variable(name) for name in names]
        if codes.shape[1] != len(columns):
            raise QueryError(
                f"the array has {codes.shape[1]} columns for {len(columns)} variables; "
                "name its variables with columns=[...]"
            )
        codes = np.ma.filled(codes.astype(np.int64), _UNOBSERVED) if np.ma.isMA(codes) else codes
        # Narrowing would wrap a wrong code round to a right one.
        may_wrap = codes.size > 0 and not np.can_cast(codes.dtype, np.int32)
        if may_wrap and (codes.min() < _UNOBSERVED or codes.max() > np.iinfo(np.int32).max):
            raise QueryError("a state code counts from 0, and -1 stands for unobserved")
        return self._run(columns, codes)

    def of_table(
        self, names: Sequence[Any], rows: int, factorize: Callable[[int], Factorized]
    ) -> TableAnswers:
        observed = self._observed_columns(names)
        codes = self._encode(observed, rows, factorize)
        invalid = (codes == _NO_STATE).any(axis=1)
        codes[invalid] = _UNOBSERVED
        answers = self._run(list(observed), codes)

        status = np.where(np.isneginf(answers.log_evidence), _IMPOSSIBLE, _OK).astype(np.int8)
        status[invalid] = _INVALID
        answers.log_evidence[invalid] = np.nan
        answers.marginals[status != _OK] = np.nan
        answers.mpe[invalid] = _UNOBSERVED

        marginal_names = [f"P({name}={state})" for name, state in answers.states]
        mpe_columns = [(f"mpe({name})", states) for name, states in self._variables if self._mpe]
        taken = {"status", "log_evidence", *marginal_names, *(name for name, _ in mpe_columns)}
        copied = sorted(set(range(len(names))) - set(observed.values()))
        renamed = [(column, _free_name(names[column], taken, names)) for column in copied]
        return TableAnswers(renamed, status, answers, marginal_names, mpe_columns)

    def _run(self, columns: list[int], codes: NDArray[Any]) -> BatchAnswers:
        rows, flat = len(codes), np.require(codes, np.int32, ["C", "A", "E"]).reshape(-1)
        log_evidence, marginals, mpe = self._circuit.batch(
            (columns, rows, flat), self._marginals, self._mpe, self._threads
        )
        chosen = (self._variables[variable] for variable in self._marginals)
        states = [(name, state) for name, states in chosen for state in states]
        return BatchAnswers(
            log_evidence=log_evidence,
            marginals=marginals.reshape(rows, len(states)),
            states=states,
            mpe=mpe.reshape(rows, len(self._variables) if self._mpe else 0),
        )

    def _observed_columns(self, names: Sequence[Any]) -> dict[int, int]:
        """The column of each variable that has one."""
        observed: dict[int, int] = {}
        misses: list[str] = []
        for column, name in enumerate(names):
            try:
                variable = self._circuit.find_variable(str(name))
            except QueryError as error:
                misses.append(str(error).replace("\nhelp:", ";"))
                continue
            if (first := observed.setdefault(variable, column)) != column:
                raise QueryError(f"the columns {names[first]!r} and {name!r} name one variable")
        if not observed:
            raise QueryError("\n".join(["no column names a variable", *misses[:3]]))
        if misses:
            _warn(f"{len(misses)} column(s) name no variable and are copied through", misses)
        return observed

    def _encode(
        self, observed: dict[int, int], rows: int, factorize: Callable[[int], Factorized]
    ) -> NDArray[np.int32]:
        codes = np.empty((len(observed), rows), dtype=np.int32)
        faults: list[str] = []
        for target, (variable, column) in zip(codes, observed.items(), strict=True):
            indices, values = factorize(column)
            lookup, errors = [], {}
            for index, value in enumerate(values):
                try:
                    lookup.append(self._circuit.state_code(variable, label(value)))
                except QueryError as error:
                    lookup.append(_NO_STATE)
                    errors[index] = str(error).replace("\nhelp:", ";")
            np.take(np.array([*lookup, _UNOBSERVED], np.int32), indices, out=target, mode="wrap")
            if errors and (wrong := np.flatnonzero(target == _NO_STATE)).size:
                faults.append(f"row {wrong[0]}: {errors[indices[wrong[0]]]}")
        if faults:
            _warn("some rows have the status `invalid`", faults)
        return codes.T


def _warn(summary: str, details: list[str]) -> None:
    warnings.warn("\n".join([summary, *details[:5]]), InputWarning, stacklevel=_CALLER + 1)


def _free_name(original: Any, answers: set[str], inputs: Sequence[Any]) -> Any:
    """A copied column gives way to an answer of its name."""
    name = original
    while name in answers or (name != original and name in inputs):
        name = f"input_{name}"
    return name
