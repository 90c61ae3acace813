"""What a batch asks, and batches of state codes."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from qdag import _native
from qdag._errors import QueryError

Variables: TypeAlias = list[tuple[str, tuple[str, ...]]]

_UNOBSERVED = -1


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
        self.circuit = circuit
        self.variables = variables
        self.marginals = circuit.select(marginals)
        self.mpe = mpe
        self.threads = threads or 0
        chosen = (variables[variable] for variable in self.marginals)
        self.states = [(name, state) for name, states in chosen for state in states]

    def of_codes(self, codes: NDArray[Any], names: Sequence[str] | None) -> BatchAnswers:
        if codes.ndim != 2 or codes.dtype.kind not in "iu":
            raise QueryError(
                "an array of evidence holds integer state codes in two dimensions, "
                f"not {codes.dtype} in {codes.ndim}; put state names in a DataFrame"
            )
        if names is None:
            columns = list(range(len(self.variables)))
        else:
            columns = [self.circuit.find_variable(name) for name in names]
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
        rows, flat = len(codes), np.require(codes, np.int32, ["C", "A", "E"]).reshape(-1)
        log_evidence, marginals, mpe = self.circuit.batch(
            (columns, rows, flat), self.marginals, self.mpe, self.threads
        )
        return BatchAnswers(
            log_evidence=log_evidence,
            marginals=marginals.reshape(rows, len(self.states)),
            states=self.states,
            mpe=mpe.reshape(rows, len(self.variables) if self.mpe else 0),
        )
