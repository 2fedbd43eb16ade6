"""Upgrades of pickles from releases 1 and 2, which stored each object's attributes as they were.

Those pickles carry no version, so each function here tells the release by the attributes that it finds, and
changes the state in place into what the class's ``_pack`` gives today. Inner objects arrive as the stand-ins
of ``old_names``.
"""

import dataclasses
import functools
from typing import Any

import numpy as np

from ..base.pickling import State
from ..env.episode import Episode, sparse_loads_and_moves
from ..env.fleet_env import FleetEnv
from ..env.ledger import LEDGER_SIZE
from ..env.queue import NO_QUEUE
from ..env.replayed_record import checked_record
from ..env.scenario_wrapper import ScenarioWrapper
from ..env.vector_env import FleetVectorEnv
from ..evaluation.comparison import Comparison
from ..flow.policy import FlowPolicy
from ..rl.decoders import ShareDecoder, ValueDecoder
from ..rl.features import Features
from ..rl.policy_agent import PolicyAgent
from ..rl.vector_env import LocationVectorEnv
from ..scenario.demand.models import BuiltInDemand
from ..scenario.scenario import Scenario
from ..sensitivity.wrapper import SensitivityWrapper
from .old_files import NO_REPLAY_YET, functions_of_release_1, keep_fixed_order, visits_of_release_1


@functools.singledispatch
def upgrade_state(instance: Any, state: State) -> None:
    """Upgrade the state of ``instance``. For most classes, that only adds fields that have defaults."""
    for field in dataclasses.fields(instance) if dataclasses.is_dataclass(instance) else ():
        given = field.name in state or field.name in state.get("_rows", ())
        if not given and field.default_factory is not dataclasses.MISSING:
            state[field.name] = field.default_factory()
    if "_rows" in state:
        state["_rows"] = {name: tuple(rows) for name, rows in state["_rows"].items()}


def _take(state: State, *keys: str) -> list[Any]:
    """Remove these entries, and return them, with None for any that is missing."""
    return [state.pop(key, None) for key in keys]


def _widened(ledgers: Any) -> Any:
    """Return one ledger or several with zeros for the entries that have been added since."""
    return np.pad(ledgers, [(0, 0)] * (ledgers.ndim - 1) + [(0, LEDGER_SIZE - ledgers.shape[-1])])


@upgrade_state.register
def _scenario(_: Scenario, state: State) -> None:
    _take(state, "_mean", "_network_id", "_expected", "cost_scale", "tables")
    state.update({"_start_time": None, "_period_minutes": None} | state)
    rules = ("priority", "capacities", "overflow_cost", "lost_load_cost", "in_transit", "end_values")
    state["_rules"] = dict(zip(rules, state.get("_rules", ()), strict=False))
    keep_fixed_order(state["_rules"])


@upgrade_state.register
def _demand(_: BuiltInDemand, state: State) -> None:
    mean, expected, paths, *_unused = _take(
        state, "_mean", "_expected", "_paths", "_rates", "_support", "_sampler"
    )
    if paths is not None:
        state["definition"] = paths, (mean if expected is None else expected).shape
    elif hasattr(expected, "profile"):
        state["definition"] = {
            key: getattr(expected, key) for key in ("profile", "shares", "cells", "amounts")
        }
    else:
        state["definition"] = mean if expected is None else vars(expected)["_dense"]


@upgrade_state.register
def _episode(_: Episode, state: State) -> None:
    if "_record" not in state:  # release 1 held dense arrays
        demand, states, actions, _rewards = _take(state, "demand", "states", "actions", "rewards")
        paths = sparse_loads_and_moves(state["scenario"], demand, actions)
        state["_record"] = checked_record(state["scenario"], state["start"], states[state["start"]], *paths)
    state["_record"] = dict(
        zip(("start", "state", "loads", "moves", "ledgers", "due"), state["_record"], strict=False)
    )
    state["_record"]["ledgers"] = _widened(state["_record"]["ledgers"])


@upgrade_state.register
def _environment(_: FleetEnv, state: State) -> None:
    if "_simulation" in state:
        old: State = dict(vars(state["_simulation"])) if state["_simulation"] else {"path": None}
    else:  # release 1 held the episode among the environment's own attributes
        old = {key: state.pop(key) for key in ("scenario", "_moves", "_move_count")}
        old |= zip(
            ("start", "period", "state", "path"),
            _take(state, "_first_period", "_period", "_state", "_path"),
            strict=True,
        )
        old["ledger"] = np.zeros(LEDGER_SIZE)
        state.update(
            _scenario=old["scenario"], _spec=_take(state, "spec", "_ledger", "_shape")[0], _forked=False
        )
    state["_simulation"] = old["path"] and {
        **old,
        "ledger": _widened(old["ledger"]),
        "moves": old["_moves"][: old["_move_count"]],
    }


@upgrade_state.register
def _batch(_: FleetVectorEnv, state: State) -> None:
    if "_scenario" not in state:  # release 1 had no time limit, and one scenario for all episodes
        scenario, spec = _take(state, "scenario", "spec")
        state.update(vars(FleetVectorEnv(state["num_envs"], scenario)) | state)
        state.update(_ended=state["_periods"] == scenario.n_periods, _spec=spec)
    state["_waiting"] = [NO_QUEUE] * state["num_envs"]
    state["_orders"] = np.zeros((state["num_envs"], state["_paths"][0].shape[1]))


@upgrade_state.register
def _location_batch(_: LocationVectorEnv, state: State) -> None:
    options = getattr(state.pop("_decoder"), "keywords", {})  # LocationValues had a partial of its decoder
    name = "LocationValues" if options else "TargetShares"
    state.update(_name=name, _options=options, _fits={}, _last_step=None, _singles=None)


@upgrade_state.register
def _wrapper(_: ScenarioWrapper, state: State) -> None:
    if "_base" not in state:  # release 1 held what it built as plain attributes
        unit, decoder, _features = _take(state, "unit", "decoder", "features")
        state.update(
            _base=state["env"].unwrapped, _unit=unit, _value_scale=getattr(decoder, "value_scale", None)
        )
    state.setdefault("_built", state.pop("_fit", (None, None)))


@upgrade_state.register
def _sensitivity_wrapper(instance: SensitivityWrapper, state: State) -> None:
    _wrapper(instance, state)
    state.setdefault("_periods", None)
    old = vars(state["_recorder"]) if state["_recorder"] else {}
    if "episode" in old:  # release 1 filled a dense episode as it went
        record = old["episode"].record
        moves = [np.stack(record.moves.entries_of(t), axis=1) for t in range(old["_period"])]
        old = {
            "_start": record.start,
            "_state": record.state,
            "_moves": moves,
            "_ledgers": record.ledgers.copy(),
        }
    if old:
        old = {**old, "_ledgers": _widened(old["_ledgers"])}
    state["_recorder"] = {key: part for key, part in old.items() if key != "_simulation"} or None


@upgrade_state.register
def _policy(_: FlowPolicy, state: State) -> None:
    if "_values" in state:  # release 1 held one table, whose unused breakpoints may be 0
        (starts, *others), *_unused = _take(state, "_values", "_network", "_snapshot")
        starts = np.maximum(starts, np.arange(starts.shape[2], dtype=np.int32))
        functions = functions_of_release_1(state["scenario"], starts, *others)
        state["_functions"] = functions.to_plain() | {"version": 0}
        if "_visits" in state:
            state["_visits"] = visits_of_release_1(functions, state["_visits"])
    elif "_program" in state:
        unit, reachable, unreachable, _edits = _take(state, "_unit", "_program", "_idle", "_edits")
        state["_functions"] = {"unit": unit, "version": 0, "reachable": reachable, "unreachable": unreachable}
    else:  # a subclass pickles its attributes as they are
        state["_functions"] = state["_functions"].to_plain()
    if {"_settings", "_profits", "_visits"} <= set(state):  # an ADP agent
        settings, replays, visits, *_unused = _take(
            state, "_settings", "_replays", "_visits", "_steepest", "_table"
        )
        last, effect = replays or (NO_REPLAY_YET, 0.0)
        state["_packed"] = {"visits": visits, "last_replay": last, "replay_effect": effect}
        state.update(
            hyperparameters=settings,
            _training=None,
            _race=None,
            _known_version=0,
            training_rng=np.random.default_rng(0),
        )


@upgrade_state.register
def _share_decoder(_: ShareDecoder, state: State) -> None:
    if "dear" not in state:  # release 1 kept its prices in a table
        state.update(vars(ShareDecoder(state["_carrier"].scenario)))


@upgrade_state.register
def _value_decoder(_: ValueDecoder, state: State) -> None:
    state["_arrivals"], state["_places"] = state["_policy"].reachable.T


@upgrade_state.register
def _policy_agent(_: PolicyAgent, state: State) -> None:
    if "_translation" in state:  # a subclass pickles its attributes as they are
        return
    scenario, decoder, rounds, axes, encoders = _take(
        state, "scenario", "_decoder", "_rounds", "_action_axes", "_encoders"
    )
    if encoders is None:  # release 1 passed predict nothing but ``deterministic``
        encoders, axes = list(filter(None, [state["_features"]])), 3 if decoder is None else 1
        state.update(_keywords={"deterministic"}, _memories={})
    features = next((encoder for encoder in encoders if isinstance(encoder, Features)), None)
    scalers = [vars(encoder) for encoder in encoders if encoder is not features]
    state.update(
        _scenario=scenario,
        _features=features,
        _translation=(scenario, features, decoder, bool(rounds), axes),
        _normalizers=[(old["_moments"], old["_epsilon"], old["_clip"]) for old in scalers],
    )


@upgrade_state.register
def _comparison(_: Comparison, state: State) -> None:
    for measures in state["measures"].values():  # release 1 had no rules, and in release 2 no load waited
        for key in ("lost_load_cost", "overflow_cost", "end_value", "waiting_cost", "periods_waited"):
            measures.setdefault(key, np.zeros(state["episodes"]))
