"""A benchmark's cells, each one run of one agent on one scenario, and the file that keeps finished ones."""

import hashlib
import json
from collections.abc import Mapping
from importlib.metadata import version
from typing import Any, NamedTuple

import numpy as np

from ..base.atomic_files import PathLike, check_writable, write_text
from ..base.errors import InputError
from ..data.loading import load_scenario
from .agent import build_agent
from .compare import can_be_copied
from .entrants import Run
from .finding_agents import is_factory
from .fingerprints import fingerprint
from .playing import Failure, play
from .suites.definition import Suite

_KIND, _FORMAT = "fleet-gym benchmark progress", 1


class Cell(NamedTuple):
    """A finished cell.

    Attributes:
        key: A hash of all that decides its profits, or None if the agent has no fingerprint.
        profits: One for each test episode.
        learns: Whether the agent was built here and has a ``learn`` method.
        notes: Caveats about it.
    """

    key: str | None
    profits: list[float]
    learns: bool
    notes: list[str]


def play_cell(suite: Suite, name: str, run: Run, known: Mapping[str, list[float]]) -> Cell | Failure:
    """Build an agent for the scenario ``name``, and train and play it unless its profits are ``known``."""
    scenario, built, agent = load_scenario(name), is_factory(run.entrant), run.entrant
    key: str | None = None

    def is_known(agent: Any) -> bool:
        nonlocal key
        training = [run.budget, run.seed] if built and run.budget and hasattr(agent, "learn") else None
        if state := fingerprint(agent):
            parts = [
                version("fleet-gym"),
                suite.name,
                suite.seed,
                name,
                suite.scenarios[name],
                training,
                state,
            ]
            key = hashlib.sha256(json.dumps(parts).encode()).hexdigest()
        return key in known

    try:
        if built:
            agent = build_agent(run.entrant, scenario, run.budget, run.seed, False, trained_later=is_known)
        else:
            is_known(agent)
    except (Exception, SystemExit) as error:
        return Failure.of(error)
    notes: list[str] = []
    learns, copy = built and hasattr(agent, "learn"), can_be_copied(run.name, agent, notes)
    if key is not None and key in known:
        return Cell(key, known[key], learns, notes)
    rows = play(scenario, agent, suite.trials(name), copy)
    return rows if isinstance(rows, Failure) else Cell(key, rows[:, 0].tolist(), learns, notes)


class Progress:
    """The profits of finished cells by key, kept in a JSON file if there is a ``path``."""

    def __init__(self, path: PathLike | None) -> None:
        self._path = None if path is None else check_writable(path)
        self.cells: dict[str, list[float]] = {}
        if self._path and self._path.is_file() and self._path.stat().st_size:
            try:
                content = json.loads(self._path.read_bytes())
                if (content["kind"], content["format"]) != (_KIND, _FORMAT):
                    raise ValueError
                self.cells = {
                    key: np.array(list(row), float).tolist() for key, row in content["cells"].items()
                }
                if not all(np.isfinite(row).all() for row in self.cells.values()):
                    raise ValueError
            except (ValueError, KeyError, TypeError, AttributeError) as error:
                raise InputError(
                    f"{path} is not a benchmark's progress file of this release: choose another name"
                ) from error

    def add(self, cell: Cell) -> None:
        """Keep a cell, and write the file if that is news."""
        if cell.key is not None and cell.key not in self.cells:
            self.cells[cell.key] = cell.profits
            if self._path:
                write_text(self._path, json.dumps({"kind": _KIND, "format": _FORMAT, "cells": self.cells}))
