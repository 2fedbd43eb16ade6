"""What a reader must tell its user."""

from dataclasses import dataclass, field


@dataclass(eq=False)
class Notes:
    """Every choice that the user did not make. The ``warnings`` are those that may spoil the answer."""

    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def assume(self, text: str) -> None:
        """Note a choice."""
        if text not in self.assumptions:
            self.assumptions.append(text)

    def warn(self, text: str) -> None:
        """Note a choice that the user should check."""
        if text not in self.assumptions:
            self.assumptions.append(text)
            self.warnings.append(text)
