"""The error that bad input raises, and how errors are put to the user."""


class InputError(ValueError):
    """An image, paint or file cannot be used.

    The message names the input, says what was found and what to do.
    """


EXPECTED = (InputError, OSError, MemoryError)  # not our faults: they get a message, no traceback


def describe(error: BaseException) -> str:
    """Return one of the `EXPECTED` errors as a line for the user."""
    if isinstance(error, OSError) and error.filename and error.strerror:
        return f"{error.filename}: {error.strerror}."
    if isinstance(error, MemoryError):
        return f"Out of memory. {error}".strip()
    return " ".join(str(error).splitlines())
