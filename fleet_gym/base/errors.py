"""The errors that a user's input can cause."""

import gymnasium


class InputError(ValueError):
    """An argument, action or file is not valid. The message names the cause."""


class PolicyMismatchError(InputError):
    """An episode's recorded actions are not those that the agent being analysed would take.

    The agent explored, has learned since, or is another agent, so the sensitivities would not be its own.
    """


class UnknownKeywordError(InputError, TypeError):
    """A keyword argument is not known. It is a TypeError too, since libraries probe for options by that."""


class LibraryClashError(InputError, ImportError):
    """A library cannot be loaded beside another that the user has imported."""


class LogWarning(UserWarning):
    """A warning that something in an imported table, such as a trip log, may spoil the scenario."""


class NoEpisodeError(InputError, gymnasium.error.ResetNeeded):
    """An environment was stepped before ``reset`` or after its last period."""
