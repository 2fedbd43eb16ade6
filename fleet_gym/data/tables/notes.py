"""The record of the assumptions that a reader makes, which is shown to the user."""

from dataclasses import dataclass, field


@dataclass(eq=False)
class Notes:
    """The choices that a reader made without being told to, each as a sentence for the user.

    Attributes:
        assumptions: All of them, in order and without repeats.
        warnings: Those among them that may make the scenario wrong.
    """

    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def assume(self, text: str) -> None:
        """Record an assumption."""
        if text not in self.assumptions:
            self.assumptions.append(text)

    def warn(self, text: str) -> None:
        """Record an assumption that the user should check, as a warning too."""
        if text not in self.assumptions:
            self.assumptions.append(text)
            self.warnings.append(text)

    def extend(self, other: "Notes") -> None:
        """Record all the assumptions and warnings of ``other``."""
        for text in other.assumptions:
            (self.warn if text in other.warnings else self.assume)(text)
