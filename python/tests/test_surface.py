"""Released names and their parameters stay. Later ones may follow them."""

import inspect
from operator import attrgetter

import pytest

import qdag

CLASSES = """BatchAnswers Circuit CircuitError Error Evidence Explanation ImpossibleEvidenceError
    InputWarning LimitError ModelError QueryError"""
PARAMETERS = {
    "compile": "model",
    "infer": "model query evidence exact",
    "infer_mpe": "model evidence",
    "load": "path",
    "Circuit.from_bytes": "data",
    "Circuit.to_bytes": "self",
    "Circuit.save": "self path",
    "Circuit.query": "self query evidence exact",
    "Circuit.is_above": "self query evidence threshold",
    "Circuit.log_evidence": "self evidence",
    "Circuit.marginals": "self variables evidence exact",
    "Circuit.mpe": "self evidence",
    "Circuit.sample": "self count evidence seed",
    "Circuit.sample_codes": "self count evidence seed",
    "Circuit.batch": "self rows marginals mpe threads columns",
}


def test_the_package_exports_its_released_names():
    assert {*CLASSES.split(), *(name.split(".")[0] for name in PARAMETERS)} <= set(qdag.__all__)


@pytest.mark.parametrize("name", PARAMETERS)
def test_a_function_keeps_its_parameters_in_order(name):
    released = PARAMETERS[name].split()
    assert list(inspect.signature(attrgetter(name)(qdag)).parameters)[: len(released)] == released
