"""Everything that keeps the programs, pickles and files of earlier releases working.

No other package knows of the past. ``fleet_gym`` calls ``install`` once, which adds the old names and
registers the upgrades with ``base.pickling`` and ``base.archives``. Release 1 is commit d940a2a, and
release 2 is e6a5e78.
"""

from ..base.archives import FILE_UPGRADES
from ..base.pickling import PICKLE_UPGRADES
from .old_files import UPGRADES
from .old_names import add_old_methods, add_old_modules
from .old_pickles import upgrade_state


def install() -> None:
    """Make old module paths importable, and old pickles and files readable."""
    add_old_modules()
    add_old_methods()
    FILE_UPGRADES.update(UPGRADES)
    PICKLE_UPGRADES.append(upgrade_state)
