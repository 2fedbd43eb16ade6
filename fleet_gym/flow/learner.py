"""The base class for agents that learn value functions from episodes."""

import inspect
from collections.abc import Callable
from functools import partial
from typing import Any, Self

import gymnasium
import numpy as np

from ..base.arrays import Floats, as_floats, as_integer, as_real
from ..base.atomic_files import PathLike
from ..base.checkpoints import train_with_checkpoints
from ..base.errors import InputError
from ..base.interrupts import interrupts_held
from ..base.progress import progress_bar
from ..base.seeds import Stream, derive_seed
from ..data.loading import ScenarioLike
from ..env.episode import Episode, check_episode
from ..env.rollout import record_episode
from .agent_file import SavedAgent
from .policy import FlowPolicy
from .warm_up import prepare_backward_passes

_BASE_ATTRIBUTES = (
    "scenario", "solver", "hyperparameters", "training_rng", "steepest_slope",
    "_functions", "_has_acted_with", "_profits", "_seed",
)  # fmt: skip
"""The attributes of FlowPolicy and Learner themselves, which ``saved_state`` leaves out."""

Callback = Callable[[Any, Episode], object]


class _Stopped(Exception):
    """The callback has asked for training to end."""


class Learner(FlowPolicy):
    """A :class:`FlowPolicy` that learns its value functions. Subclass it, and write :meth:`learn_from`.

    The subclass gets a training loop whose demand is never that of an evaluation, a progress bar, clean
    interrupts, checkpoints, saving and resuming. ``compare``, ``size_fleet`` and ``fleet-gym train`` accept
    it as they do the built-in agents.

    Args:
        scenario: a Scenario, a built-in name or a path.
        solver: ``"numba"``, or ``"ortools"`` for the slower reference.
        hyperparameters: the other keywords of the subclass's constructor. They are saved, and ``load``
            passes them to the constructor again.

    Attributes:
        hyperparameters: those keywords, as a dict.
        training_rng: a NumPy generator for exploring and learning. It starts anew for each episode, from the
            seed and the episode's number, so a resumed run draws what an unbroken one would.

    Example:
        >>> class Averaging(Learner):
        ...     def learn_from(self, episode):
        ...         slopes = self.get_slopes()[0]
        ...         sample = self.marginal_costs(episode, reachable=True).right[..., None]
        ...         self.set_slopes(slopes + (sample - slopes) / (1 + self.episodes_trained))
        >>> from fleet_gym import FleetEnv
        >>> Averaging("tiny").learn(FleetEnv("tiny"), episodes=20).shape
        (20,)
    """

    trains_in_threads = False
    """Set this in a class whose learning uses no global generator or other shared state. Sizing then trains
    several of its agents side by side. It is not inherited, since a subclass may add such state."""

    can_use_queue = False
    """Set this in a class that can learn from negative counts, so that it plans for waiting and booked loads
    as :class:`FlowPolicy` describes. A hyperparameter ``use_queue=False`` then turns that off."""

    def __init__(self, scenario: ScenarioLike, solver: str = "numba", **hyperparameters: Any) -> None:
        super().__init__(
            scenario, solver, use_queue=self.can_use_queue and hyperparameters.get("use_queue", True)
        )
        self.hyperparameters = hyperparameters
        self._profits: list[float] = []
        self._seed = 0
        self._renew_generator()

    def learn_from(self, episode: Episode) -> None:
        """Improve the value functions with one episode: the method that a subclass writes.

        It usually takes samples from ``marginal_costs`` and ends with ``set_slopes``. ``learn`` and
        ``update`` call it, and count the episode afterwards.

        Args:
            episode: the episode to learn from.
        """
        raise NotImplementedError(f"{type(self).__name__} must define learn_from(self, episode)")

    @property
    def episodes_trained(self) -> int:
        """The number of episodes that the agent has learned from."""
        return len(self._profits)

    @property
    def learning_curve(self) -> Floats:
        """The profit of every episode that the agent has learned from."""
        return np.array(self._profits)

    def learn(
        self,
        env: gymnasium.Env[Any, Any],
        episodes: int = 500,
        seed: int | None = None,
        progress: bool | None = None,
        *,
        checkpoint: PathLike | None = None,
        checkpoint_seconds: float = 60,
        callback: Callback | None = None,
    ) -> Floats:
        """Play and learn from ``episodes`` more episodes of ``env``, and return their profits.

        Two calls give the same agent as one call for the sum. Ctrl-C stops it after a whole episode.

        Args:
            env: a FleetEnv, or a wrapper of one that keeps its observations and actions.
            episodes: how many episodes to play, in addition to any earlier ones.
            seed: fixes the demand paths, which are not those of any evaluation. The default is the last
                call's seed, at first 0.
            progress: show a bar. By default it shows on a terminal only.
            checkpoint: a file in which to save the agent on the way, at the end, and on Ctrl-C, SIGTERM or
                SIGHUP.
            checkpoint_seconds: how often to save it on the way.
            callback: called as ``callback(agent, episode)`` after each episode has been learned from and
                counted. If it returns False, training ends there, and any checkpoint is saved.

        Returns:
            The profit of each episode that this call played.

        Raises:
            InputError: an argument is not valid, ``env`` has other costs, travel times or rules than the
                agent's scenario, or the checkpoint cannot be written.
        """
        first, episodes = self.episodes_trained, as_integer(episodes, "episodes")
        if callback is not None and not callable(callback):
            raise InputError(f"callback must be a function of (agent, episode), not {callback!r}")
        self._seed = self._seed if seed is None else as_integer(seed, "seed")
        self._renew_generator()
        if self.scenario.n_kinds == 1:
            prepare_backward_passes()
        if checkpoint is None:
            self._play_and_learn(env, progress, episodes, callback)
        else:
            seconds = as_real(checkpoint_seconds, "checkpoint_seconds")
            self.save(checkpoint)  # what cannot be saved is refused before any work
            going = True

            def train(count: int) -> None:
                nonlocal going
                if not going:  # raised one call late, so that a signal held during the last is not lost
                    raise _Stopped
                going = self._play_and_learn(env, False, count, callback)

            try:
                train_with_checkpoints(train, partial(self.save, checkpoint), episodes, seconds, progress)
            except _Stopped:
                self.save(checkpoint)
        return np.array(self._profits[first:])

    def update(self, episode: Episode) -> None:
        """Learn from one episode, and add it to the learning curve. Use it to write your own training loop.

        Args:
            episode: an episode, such as one from :func:`record_episode`. Any policy may have played it.

        Raises:
            InputError: ``episode`` is not an :class:`Episode`.
        """
        check_episode(episode)
        with interrupts_held():
            self._learn_and_count(episode)

    def saved_state(self) -> dict[str, Any]:
        """Return what a file must hold, beside the value functions, for learning to go on from it.

        By default that is every attribute that the subclass has added. Each must be an array of numbers, a
        number, text, None, or a list, tuple or dict of those. For anything else, override this and
        ``restore_state``.
        """
        return {name: part for name, part in vars(self).items() if name not in _BASE_ATTRIBUTES}

    def restore_state(self, state: dict[str, Any]) -> None:
        """Restore a loaded agent's learning state. By default each entry becomes an attribute.

        Args:
            state: what :meth:`saved_state` returned when the agent was saved.
        """
        vars(self).update(state)

    def _play_and_learn(
        self, env: gymnasium.Env[Any, Any], progress: bool | None, episodes: int, callback: Callback | None
    ) -> bool:
        """Learn from so many ``episodes``. Return False as soon as the callback does, and otherwise True."""
        with progress_bar("Training", episodes, progress) as advance, interrupts_held() as allow_interrupt:
            for _ in range(episodes):
                seed = derive_seed(self._seed, Stream.TRAINING, self.episodes_trained)
                self._learn_and_count(episode := record_episode(env, self, seed))
                advance()
                answer = None
                if callback is not None:
                    answer = callback(self, episode)
                    self._renew_generator()  # an agent that the callback lets play may draw from it
                allow_interrupt()
                if answer is False or answer is np.False_:
                    return False
        return True

    def _learn_and_count(self, episode: Episode) -> None:
        """Learn from ``episode``, add its profit to the curve, and seed the next episode's generator."""
        self.learn_from(episode)
        self._profits.append(episode.profit)
        self._renew_generator()

    def _renew_generator(self) -> None:
        """Seed ``training_rng`` from the training seed and the number of episodes so far."""
        self.training_rng = np.random.default_rng(
            [self._seed, int(Stream.EXPLORATION), self.episodes_trained]
        )

    def _to_save(self) -> dict[str, Any]:
        progress = {"hyperparameters": self.hyperparameters, "seed": self._seed, "curve": self.learning_curve}
        state = {f"state_{name}": part for name, part in self.saved_state().items()}
        return {"class": type(self).__name__, **progress, **state}

    @classmethod
    def _from_saved(cls, saved: SavedAgent, **keywords: Any) -> Self:
        learned = saved.learner
        if cls.file_tag == FlowPolicy.file_tag and learned.get("class") != cls.__name__:
            raise InputError(
                f"it was saved by the class {learned.get('class', 'FlowPolicy')}, not by {cls.__name__}"
            )
        solver = {"solver": saved.solver} if "solver" in inspect.signature(cls).parameters else {}
        learner = super()._from_saved(saved, **solver, **learned["hyperparameters"])
        curve = as_floats(learned["curve"], "curve")
        if curve.ndim != 1:
            raise InputError("its learning curve is not a list of profits")
        vars(learner).update(_profits=curve.tolist(), _seed=as_integer(learned["seed"], "seed"))
        learner._renew_generator()  # noqa: SLF001
        learner.restore_state(
            {key.removeprefix("state_"): part for key, part in learned.items() if key.startswith("state_")}
        )
        return learner
