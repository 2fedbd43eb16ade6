"""The errors that a user's input can cause."""

import gymnasium


class InputError(ValueError):
    """An argument, action or file is not valid. The message names the cause."""


class PolicyMismatchError(InputError):
    """An episode's actions are not those of the agent that was to be analysed."""


class UnknownKeywordError(InputError, TypeError):
    """A keyword is not taken. Libraries that probe for options look for Python's own type and wording."""


class LibraryClashError(InputError, ImportError):
    """A library cannot be loaded beside another that the user has imported."""


class LogWarning(UserWarning):
    """Something in a table may spoil the scenario that was made from it."""


class NoEpisodeError(InputError, gymnasium.error.ResetNeeded):
    """An environment was stepped before ``reset`` or after its last period."""
