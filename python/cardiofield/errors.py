"""Each message names the cause, the file, the place and the remedy."""


class Error(Exception):
    """Any failure of cardiofield."""


class InputError(Error, ValueError):
    """A recipe, name or argument is wrong."""


class FileError(Error, OSError):
    """The system refused a read or a write."""


class DamagedFileError(FileError):
    """A stored file is cut short, or has changed since it was written."""
