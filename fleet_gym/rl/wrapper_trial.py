"""A trial episode on copies of wrappers, which finds those that an agent would not repeat correctly."""

import copy
import dis
import types
import warnings
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import gymnasium
import numpy as np
from gymnasium.vector import VectorEnv

from ..base.errors import InputError
from ..base.global_generators import GlobalState, global_state_kept
from ..scenario.scenario import Scenario
from .wrapper_chain import Chain, Link, link_of
from .wrapper_copies import attributes_of, freeze, pack, unpack
from .wrapper_kinds import Kind, cannot_repeat, changes_spaces, kind_of, steps_by_itself, translates

_MOST_RECORDED = 5_000_000
"""The lanes times periods that a trial keeps for each layer. It stops early on a larger scenario."""


class _Trace(NamedTuple):
    """The observations that one layer gave, and the actions that it took."""

    observations: list[Any]
    actions: list[Any]


class _TrialOver(BaseException):
    """Ends a trial before the episode ends, so that no wrapper logs it as a finished one."""


def check_wrappers(layers: list[Any], links: list[Link], scenario: Scenario) -> None:
    """Raise if a chain of ``links`` would not do what ``layers`` do. The layers are left as they are."""
    kinds = {n: kind_of(layer) for n, layer in enumerate(layers) if n}
    foreign = [n for n, kind in kinds.items() if kind is Kind.FOREIGN]
    for n in foreign:
        _check_without_playing(layers[n], links[n])
    kept = [0, *(n for n, kind in kinds.items() if kind is not Kind.HARMLESS)]
    unknown = [n for n, kind in kinds.items() if kind is Kind.UNKNOWN]
    if not foreign and not unknown:
        return
    with global_state_kept():
        try:
            traces = _play(layers, kept, scenario)
        except Exception as error:
            # A logger with an open file cannot be tried. The others still can, without it.
            traces = _play_without(layers, kept, unknown, scenario, error) if unknown else {}
            if not traces and foreign:
                names = " or ".join(type(layers[n]).__name__ for n in foreign)
                raise cannot_repeat(names, f"a trial episode on a copy failed ({error!r})") from error
        # A subclass of one of our wrappers, with a step of its own, must still translate as its parent does.
        heirs = [n for n in unknown if n in traces and translates(layers[n])]
        links = [link_of(layers[n], layers, True) if n in heirs else link for n, link in enumerate(links)]
        chain, order = Chain(links), list(traces)
        for inner, n in zip(order, order[1:], strict=False):
            if n in foreign or n in heirs:
                _check_repeated(chain, n, scenario, traces[0], traces[inner], traces[n])
            elif kinds[n] is Kind.UNKNOWN and not _equal(traces[inner], traces[n]):
                raise cannot_repeat(
                    type(layers[n]).__name__, "its step or reset changes observations or actions"
                )


def warn_of_unchecked(wrapper: str, reason: str) -> None:
    """Warn that a wrapper with its own ``step`` or ``reset`` is trusted without a trial."""
    warnings.warn(
        f"PolicyAgent assumes that {wrapper} changes neither observations nor actions, and cannot check that "
        f"({reason}): if so, pass the environment without it",
        stacklevel=2,
    )


def _check_without_playing(wrapper: Any, link: Link) -> None:
    """Raise if an observation or action wrapper has a fault that a trial might miss."""
    name = type(wrapper).__name__
    if steps_by_itself(wrapper):
        raise cannot_repeat(name, "it has its own step or reset")
    if isinstance(wrapper, gymnasium.wrappers.NormalizeObservation):
        moments = wrapper.obs_rms
        if moments.count < 1 and not np.any(moments.mean) and np.all(moments.var == 1):
            raise InputError(
                f"this {name} has seen no observations: pass the environment that the policy was trained on, "
                "or give this one's obs_rms the statistics from training"
            )
    for part in (type(wrapper), *link.shared):
        for variable, value in _outer_variables(part):
            if isinstance(value, gymnasium.Env | VectorEnv):
                raise cannot_repeat(name, f"it reads an environment from the outer variable {variable!r}")


def _outer_variables(part: Any) -> Iterator[tuple[str, Any]]:
    """Yield the global and enclosing variables that a function, or the methods of a class, read."""
    if isinstance(part, type):
        for cls in part.__mro__:
            if cls.__module__.partition(".")[0] not in ("gymnasium", "fleet_gym", "numpy", "typing"):
                for member in vars(cls).values():
                    if not isinstance(member, type):
                        yield from _outer_variables(member.fget if isinstance(member, property) else member)
    elif isinstance(part, types.FunctionType) and part.__name__ != "__init__":
        cells = zip(part.__code__.co_freevars, part.__closure__ or (), strict=True)
        yield from ((name, cell.cell_contents) for name, cell in cells if cell != types.CellType())
        names = [step.argval for step in dis.get_instructions(part) if step.opname == "LOAD_GLOBAL"]
        yield from ((name, part.__globals__.get(name)) for name in names)


def _play_without(
    layers: list[Any], kept: list[int], unknown: list[int], scenario: Scenario, cause: Exception
) -> dict[int, _Trace]:
    """Play a trial that leaves out one ``unknown`` wrapper, or else all. It is empty if that fails too."""
    traces = {}
    for left_out in (*([n] for n in unknown if len(unknown) > 1), unknown):
        try:
            traces = _play(layers, [n for n in kept if n not in left_out], scenario)
            break
        except Exception:
            continue
    for layer in (layers[n] for n in left_out):
        if changes_spaces(layer) and not translates(layer):
            raise cannot_repeat(type(layer).__name__, "it changes the spaces") from cause
        warn_of_unchecked(type(layer).__name__, repr(cause))
    return traces


def _play(layers: list[Any], kept: list[int], scenario: Scenario) -> dict[int, _Trace]:
    """Play random actions on copies of the ``kept`` layers, and return what passed through each."""
    copies: dict[int, Any] = {n: object.__new__(type(layers[n])) for n in kept}
    states = [layers[0].__getstate__(), *(attributes_of(layers[n]) for n in kept[1:])]
    states = unpack(
        pack(states, layers), lambda k: copies[max((n for n in kept if n <= k), default=kept[-1])]
    )
    copies[0].__setstate__(states[0])
    vars(copies[0]).update(strict=False, render_mode=None, _scenario=scenario)
    for n, state in zip(kept[1:], states[1:], strict=True):
        vars(copies[n]).update(state)
        freeze(copies[n])
    steps = min(scenario.n_periods, max(4, _MOST_RECORDED // int(np.prod(scenario.shape[1:]))))
    traces = {n: _record(copies[n], None if n else steps) for n in kept}
    env = copies[kept[-1]]
    env.action_space.seed(0)
    with warnings.catch_warnings(action="ignore"):
        try:
            env.reset(seed=0)
            for _ in range(steps):
                if any(env.step(env.action_space.sample())[2:4]):
                    break
        except _TrialOver:
            pass
    return traces


def _record(layer: Any, most_actions: int | None) -> _Trace:
    """Make a layer keep what passes through it in the trace that this returns."""
    trace, reset, step = _Trace([], []), layer.reset, layer.step

    def keep(result: Any) -> Any:
        trace.observations.append(copy.deepcopy(result[0]))
        return result

    def recorded_step(action: Any) -> Any:
        trace.actions.append(copy.deepcopy(action))
        if len(trace.actions) == most_actions:
            raise _TrialOver
        return keep(step(action))

    vars(layer).update(step=recorded_step, reset=lambda *args, **kwargs: keep(reset(*args, **kwargs)))
    return trace


def _check_repeated(
    chain: Chain, n: int, scenario: Scenario, bare: _Trace, inner: _Trace, outer: _Trace
) -> None:
    """Raise unless the chain's wrapper ``n`` turns each period of one trace into that of the other.

    The periods are asked about backwards, since sensitivities and planners ask in any order. The first pass
    may fill a wrapper's caches, but the second must leave it as it is.
    """
    wrapper, states = chain.layers[n], []
    name, periods = type(wrapper).__name__, min(len(part) for trace in (bare, inner, outer) for part in trace)
    for _ in range(2):
        for t in reversed(range(periods)):
            chain.show(scenario, bare.observations[t])
            seen, action = copy.deepcopy((inner.observations[t], outer.actions[t]))
            try:
                seen = (
                    wrapper.observation(seen) if isinstance(wrapper, gymnasium.ObservationWrapper) else seen
                )
                action = wrapper.action(action) if isinstance(wrapper, gymnasium.ActionWrapper) else action
            except Exception as error:
                raise cannot_repeat(name, f"its copy fails ({error})") from error
            if not _equal((seen, action), (outer.observations[t], inner.actions[t])):
                raise cannot_repeat(name, "it is random, or depends on earlier periods or on its step")
        states.append((pack(attributes_of(wrapper), chain.layers).data, GlobalState.capture()))
    if not _equal(*states):
        raise cannot_repeat(name, "it draws random numbers, or changes its own attributes as it goes")


def _equal(one: Any, other: Any) -> bool:
    """Return whether two nests of dicts, tuples, lists and arrays hold the same values."""
    if isinstance(one, Mapping):
        same_keys = isinstance(other, Mapping) and set(one) == set(other)
        return same_keys and all(_equal(one[key], other[key]) for key in one)
    if isinstance(one, tuple | list):
        return isinstance(other, tuple | list) and len(one) == len(other) and all(map(_equal, one, other))
    if isinstance(one, bytes):
        return bool(one == other)
    if hasattr(one, "to_dict"):  # such as a graph of PyTorch Geometric
        return hasattr(other, "to_dict") and _equal(one.to_dict(), other.to_dict())
    one, other = np.asarray(one), np.asarray(other)
    return np.array_equal(one, other, equal_nan=one.dtype.kind == other.dtype.kind == "f")
