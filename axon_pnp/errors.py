"""The errors that users can act on. The command line prints them without a traceback."""


class InputError(ValueError):
    """A case, option or folder is unusable. Raised before any work; exit status 2."""


class RunError(RuntimeError):
    """A run could not go on. What it had computed is kept; exit status 1."""


class RunInterrupted(KeyboardInterrupt):
    """A signal ended the run after a checkpoint; exit status 128 + the signal's number."""

    def __init__(self, message: str, signal_number: int) -> None:
        super().__init__(message)
        self.signal_number = signal_number
