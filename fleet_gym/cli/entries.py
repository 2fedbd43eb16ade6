"""Agents on the command line, of which several may share a label."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from ..base.errors import InputError

GROUP_HELP = "LABEL=A,B,C makes one entry of agents that were trained with different seeds."
Entries = dict[str, str | list[str]]


def entries(words: Sequence[str]) -> Entries:
    """Return the agents by label. A word is ``AGENT``, ``LABEL=AGENT``, or either with several agents."""
    found: Entries = {}
    for word in words:
        label, members = word, [word]
        if not _is_file(word):  # a file's name may hold = and commas
            before, sign, after = word.partition("=")
            label, text = (before, after) if sign else (word, word)
            members = [text] if _is_file(text) else text.split(",")
        if not label or not all(members):
            raise InputError(f"an entry is AGENT or LABEL=AGENT,AGENT,..., not {word!r}")
        if label in found:
            raise InputError("an agent is named twice")
        found[label] = members if len(members) > 1 else members[0]
    return found


def files_named(agents: Mapping[str, str | list[str]]) -> list[str]:
    """Return whatever in the entries may be a file, which no output may replace."""
    groups = [[entry] if isinstance(entry, str) else entry for entry in agents.values()]
    return [name.partition(":")[0] for group in groups for name in group]


def _is_file(name: str) -> bool:
    """Return whether ``name`` is a file, or ``file.py:Class``."""
    try:
        return any(Path(path).expanduser().is_file() for path in (name, name.rpartition(":")[0]))
    except (OSError, RuntimeError):  # too long for a name, or an unknown home folder
        return False
