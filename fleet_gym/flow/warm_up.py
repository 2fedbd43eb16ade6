"""Compiling the backward passes on a second core, while a first episode compiles the solver."""

from collections.abc import Iterator

import numpy as np

from ..base.background_compiling import compile_in_background
from ..env.ledger import LEDGER_SIZE
from ..env.sparse_record import SparseRecord
from ..scenario.demand.sparse_path import SparsePath
from ..scenario.scenario import Scenario
from .marginals.pair_pass import pair_pass
from .marginals.vehicle_pass import backward_pass
from .policy import FlowPolicy


def _call_backward_passes() -> Iterator[None]:
    """Run both passes over an episode without vehicles, which can be written down without the solver."""
    scenario = Scenario(np.zeros((1, 1, 2)), np.zeros((1, 1, 1, 2)), [0])
    policy = FlowPolicy(scenario).program
    nothing = SparsePath(np.zeros(2, np.int64), *np.zeros((2, 0), np.int64))
    due = np.zeros((2, 1), np.int64)
    record = SparseRecord(0, due[:1], nothing, nothing, np.zeros((1, LEDGER_SIZE)), due)
    policy.margins(record, np.arange(1), 1.0)
    yield
    policy.pairs(record, np.arange(1))
    yield


def prepare_backward_passes() -> None:
    """Start compiling the passes that learning and sensitivities will need, if they are not compiled yet."""
    compile_in_background(_call_backward_passes, [backward_pass, pair_pass])
