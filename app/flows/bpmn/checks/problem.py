from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    element: str | None
    message: str
    blocks: bool = True  # otherwise a warning, which does not stop publishing
