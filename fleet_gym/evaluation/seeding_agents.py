"""Copying an agent and seeding its generators, so that each episode is independent and repeatable."""

import collections
import contextlib
import copy
import functools
import logging
import random
import sys
import types
from collections.abc import Callable, Iterator
from typing import Any

import gymnasium
import numpy as np

from ..base.errors import InputError
from ..base.global_generators import globals_seeded
from ..flow.policy import decides_by_stored_slopes
from ..scenario.scenario import Scenario

_NOT_SEARCHED = (str, int, float, np.ndarray, types.ModuleType, logging.Logger, Scenario)


def copy_agent(agent: Any, copies: dict[int, Any] | None = None) -> Any:
    """Return a deep copy of ``agent``, generators included. ``copies`` collects all that was copied."""
    try:
        return copy.deepcopy(agent, copies)
    except Exception as error:
        raise InputError(
            f"the agent {type(agent).__name__} cannot be copied ({error}), which repeatable episodes need: "
            "give it a __deepcopy__ that shares what cannot be copied"
        ) from error


@contextlib.contextmanager
def seeded_agent(agent: Any, seed: int, copied: bool = True) -> Iterator[Any]:
    """Provide an agent for one episode, with its random generators and the global ones set by ``seed``.

    The agent provided is a deep copy, unless ``copied`` is False or it decides by stored slopes and so draws
    nothing. Unseeded copies would draw the same numbers in every episode, and intervals would come out too
    narrow. Generators that are shared with the original agent are seeded in place, and get their states back
    afterwards.
    """
    if decides_by_stored_slopes(agent):
        yield agent
        return
    copies: dict[int, Any] = {}
    player, seeds = copy_agent(agent, copies) if copied else agent, np.random.default_rng(seed)
    private = {id(part): part for part in copies.values() if _is_generator(part)}
    with contextlib.ExitStack() as afterwards:
        shared = [part for part in _generators_in(player) if id(part) not in private]
        for generator in shared:
            afterwards.callback(_restorer(generator))
        for generator in (*private.values(), *shared):
            _seed(generator, int(seeds.integers(1 << 32)))
        with globals_seeded(seed):
            yield player


def _is_generator(part: Any) -> bool:
    """Return whether ``part`` is a seedable generator of Python, NumPy or PyTorch, or a Gymnasium space."""
    torch = getattr(sys.modules.get("torch"), "Generator", np.random.Generator)
    kinds = np.random.Generator, np.random.RandomState, random.Random, gymnasium.Space, torch
    return isinstance(part, kinds) and not isinstance(part, random.SystemRandom)


def _seed(generator: Any, seed: int) -> None:
    if isinstance(generator, np.random.Generator):
        generator.bit_generator.state = type(generator.bit_generator)(seed).state
    elif hasattr(generator, "manual_seed"):
        generator.manual_seed(seed)
    else:
        generator.seed(seed)


def _restorer(generator: Any) -> Callable[[], Any]:
    """Return a function that puts ``generator`` back in its present state."""
    if isinstance(generator, gymnasium.Space):
        return functools.partial(vars(generator).update, dict(vars(generator)))
    if isinstance(generator, np.random.Generator):
        return functools.partial(setattr, generator.bit_generator, "state", generator.bit_generator.state)
    if isinstance(generator, random.Random):
        return functools.partial(generator.setstate, generator.getstate())
    return functools.partial(generator.set_state, generator.get_state())


def _generators_in(agent: Any) -> Iterator[Any]:
    """Yield every generator that the agent holds, the nearest first, so that the order is always the same."""
    waiting, seen = collections.deque([agent]), {id(agent): agent}
    while waiting:
        holder = waiting.popleft()
        if _is_generator(holder):
            yield holder
            if not isinstance(holder, gymnasium.spaces.Dict | gymnasium.spaces.Tuple):
                continue
        for part in _parts(holder):
            if not isinstance(part, _NOT_SEARCHED) and id(part) not in seen:
                seen[id(part)] = part
                waiting.append(part)


def _parts(holder: Any) -> Iterator[Any]:
    """Yield the objects that ``holder`` refers to, in which a random generator might be found.

    These are a container's items, an object's attributes and class, and a function's closure, defaults and
    the global generators that it names.
    """
    if isinstance(holder, dict | list | tuple | collections.deque):
        yield from list(holder.values() if isinstance(holder, dict) else holder)
    if isinstance(holder, types.FunctionType):
        named = [holder.__globals__.get(name) for name in holder.__code__.co_names]
        yield from (*filter(_is_generator, named), holder.__closure__, holder.__defaults__)
    elif isinstance(holder, types.CellType):
        with contextlib.suppress(ValueError):  # a variable that has no value yet
            yield holder.cell_contents
    elif isinstance(holder, types.MethodType | types.BuiltinMethodType):
        yield from (holder.__self__, getattr(holder, "__func__", None))
    elif isinstance(holder, functools.partial):
        yield from (holder.func, holder.args, holder.keywords)
    elif isinstance(holder, type):
        inherited = [value for base in holder.__mro__ for value in vars(base).values()]
        yield from (*filter(_is_generator, inherited), getattr(holder, "act", None))
    elif hasattr(type(holder), "__slots__") or type(holder).__dictoffset__:
        with contextlib.suppress(TypeError):  # its class is compiled
            yield from (object.__getstate__(holder), type(holder))
