from app.foundation.core.i18n import Label


class FlowError(Exception):
    """A diagram, table or expression cannot be read or run. The message is translated when shown."""

    def __init__(self, message: Label, element: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.element = element

    def __str__(self) -> str:
        return str(self.message)
