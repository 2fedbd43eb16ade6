"""``fleet-gym train``."""

import contextlib
import signal
import sys
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

from ..base.amounts import amount
from ..base.checkpoints import train_with_checkpoints
from ..base.errors import InputError
from ..base.interrupts import Terminated, interrupts_held, terminations_raised
from ..base.text_tables import Table
from ..evaluation.agent import build_agent, train
from ..evaluation.finding_agents import find_agent, is_factory, read_agent_for
from ..flow.learner import Learner
from ..flow.policy import FlowPolicy
from ..scenario.scenario import Scenario
from .options import AgentName, City, Days, Json, Source, check_outputs, open_scenario
from .page import show


def learning_table(curve: Any, days: int = 1) -> Table:
    """Mean training profit over stretches of episodes that grow longer. ``curve`` is per day already."""
    ends = sorted({int(np.ceil(len(curve) * share)) for share in (0, 0.01, 0.04, 0.1, 0.25, 0.5, 1)})
    stretches = zip(ends, ends[1:], strict=False)
    rows = [[f"{start + 1:,} to {end:,}", amount(np.mean(curve[start:end]))] for start, end in stretches]
    return Table("Learning", ["episodes", "mean profit" + " per day" * (days > 1)], rows)


def _train_and_save(
    agent: Any, scenario: Scenario, episodes: int, seed: int | None, out: Path, every: float
) -> None:
    """Train, and save at the end or on a signal; and ``every`` so many seconds if the agent allows that.

    An agent allows it by having ``episodes_trained``, which says that two calls of its ``learn`` equal one.
    Any other would meet the same demand in each call.
    """
    save = partial(agent.save, out)
    if hasattr(agent, "episodes_trained"):
        train_with_checkpoints(partial(train, agent, scenario, seed=seed), save, episodes, every, None)
        return
    with terminations_raised():
        try:
            train(agent, scenario, episodes, seed, None)
        except KeyboardInterrupt:
            with interrupts_held():
                save()
            raise
        with interrupts_held():
            save()


def _resumed(name: str, out: Path, scenario: Scenario) -> Any:
    """Return the agent saved in ``out``. A file holds no code, so a user's learner is read by its class."""
    named = find_agent(name, scenario)
    if isinstance(named, type) and issubclass(named, Learner) and named.file_tag == FlowPolicy.file_tag:
        return read_agent_for(named.load, str(out), scenario)
    return find_agent(str(out), scenario)


def run(
    source: Source,
    out: Annotated[Path, typer.Option(metavar="FILE.npz", help="Where to save the agent.")] = Path(
        "agent.npz"
    ),
    name: AgentName = "adp",
    episodes: Annotated[int, typer.Option(min=1, help="Episodes to add.")] = 500,
    resume: Annotated[bool, typer.Option("--resume", help="Go on from the agent in --out.")] = False,
    total: Annotated[bool, typer.Option("--total", help="--episodes includes those already done.")] = False,
    checkpoint: Annotated[
        float, typer.Option(min=0, metavar="SECONDS", help="Save to --out this often on the way.")
    ] = 60,
    force: Annotated[bool, typer.Option("--force", help="Replace the file in --out.")] = False,
    seed: Annotated[int | None, typer.Option(min=0, help="Default: 0, or a saved agent's own.")] = None,
    city: City = None,
    as_json: Json = False,
    days: Days = None,
) -> None:
    """Train an agent and save it. After Ctrl-C, SIGTERM or SIGHUP, what it has learned is saved."""
    scenario = open_scenario(source, city, days)
    check_outputs(out, inputs=(source,), kinds={out: "agent"}, force=force)
    if resume and not out.is_file():
        raise InputError(f"there is no {out} to resume from")
    if out.exists() and not (resume or force):
        raise InputError(f"{out} exists: go on from it with --resume, or replace it with --force")
    agent = _resumed(name, out, scenario) if resume else find_agent(name, scenario)
    if is_factory(agent):
        seed = seed or 0
        agent = build_agent(agent, scenario, 0, seed, None)
    if not (hasattr(agent, "learn") and hasattr(agent, "save")):
        advice = ". To resume a learner of your own, name its class with --agent" * resume
        raise InputError(
            f"the agent {name!r} cannot be trained here: it needs the methods learn and save{advice}"
        )
    if total:
        if not hasattr(agent, "episodes_trained"):
            raise InputError("--total needs an agent that counts its episodes in episodes_trained")
        episodes = max(episodes - agent.episodes_trained, 0)
    try:
        _train_and_save(agent, scenario, episodes, seed, out, checkpoint)
    except KeyboardInterrupt as stop:
        with contextlib.suppress(OSError):  # after SIGHUP there may be no terminal
            print(f"Stopped. The agent is saved in {out}; go on with --resume.", file=sys.stderr)
        raise typer.Exit(128 + (stop.args[0] if isinstance(stop, Terminated) else signal.SIGINT)) from None
    curve = np.divide(getattr(agent, "learning_curve", []), scenario.days)
    data = {"scenario": scenario.name, "days": scenario.days, "file": str(out), "learning_curve": curve}
    show([learning_table(curve, scenario.days), f"Saved the agent in {out}."], data, as_json)
