"""What a command says of an error, and the status with which it then exits."""

import sys
import traceback

from sparewise.errors import InputError, ProgramError

EXPECTED_ERRORS = (InputError, OSError, ProgramError)


def exit_status(error: BaseException | None) -> int:
    """0 when the job was done, 2 for unusable input, and 1 for any other failure."""
    if error is None:
        return 0
    if isinstance(error, InputError):
        return 2
    if isinstance(error, KeyboardInterrupt):
        return 130
    # Prefect turns a signal into an exception that has its number.
    if number := getattr(error, "signal", None):
        return 128 + int(number)
    return 1


def print_error(error: BaseException) -> None:
    from sparewise.display.terminal import printable

    if isinstance(error, EXPECTED_ERRORS):
        print(f"Error: {printable(str(error))}", file=sys.stderr)
    elif isinstance(error, Exception):
        traceback.print_exception(error)
