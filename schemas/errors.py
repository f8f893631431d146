"""The errors that a user can put right. The command line shows them without a traceback."""


class KentledgeError(Exception):
    """A file or an analysis failed; whatever else there was to do is done."""

    exit_status = 1


class UsageError(KentledgeError):
    """A wrong command line, site file or design file; nothing was changed."""

    exit_status = 2


class NewerFormatError(UsageError):
    """A warehouse that a later release wrote. It must stay untouched."""


class StorageError(KentledgeError):
    """A warehouse whose files have been lost or damaged. It is left as it is."""

    def __init__(self, cause: str, site: object) -> None:
        super().__init__(cause, site)
        self.cause, self.site = cause, site

    def __str__(self) -> str:
        return f"{self.cause}. Delete nothing, and run `kentledge repair {self.site}`"


class InputError(KentledgeError):
    """A data file that cannot be read without guessing."""

    def __init__(self, file: str, cause: str, line: int | None = None) -> None:
        super().__init__(file, cause, line)
        self.file, self.cause, self.line = file, cause, line

    def __str__(self) -> str:
        place = self.file if self.line is None else f"{self.file}, line {self.line}"
        return f"{place}: {self.cause}"
