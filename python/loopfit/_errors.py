"""One exception for each kind of error. Each is also the built-in one that a script would catch."""


class LoopfitError(Exception):
    """Any error of loopfit's. Its text names the cause."""


class ProjectError(LoopfitError, ValueError):
    """The project's text, its model or its study cannot be used."""


class DataError(LoopfitError, ValueError):
    """The content of a measurement, or the way that it is to be read, cannot be used."""


class FileError(LoopfitError, OSError):
    """The system refused to read or to write a file."""


class MissingFileError(FileError, FileNotFoundError):
    """A file or a folder does not exist."""


class UnknownNameError(LoopfitError, LookupError, ValueError):
    """No example, parameter, measurement or study has the name that was asked for."""


class ArgumentError(LoopfitError, ValueError):
    """A value that the caller passed cannot be used."""


class DivergedError(LoopfitError, ArithmeticError):
    """The motion of a compiled model grew without bound."""


class LoopfitWarning(UserWarning):
    """Something limits the trust in a result."""
