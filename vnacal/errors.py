"""The errors that vnacal raises on purpose. Each message is fit to show to a user as it stands."""


class VnacalError(Exception):
    """Root of vnacal's errors. `exit_code` is what the command line exits with."""

    exit_code = 1


class InputError(VnacalError):
    """A file, folder or argument cannot be used. The message names the place and the cause."""

    exit_code = 2


class InstrumentFault(VnacalError):
    """An instrument failed or did not answer. The message says what state it is left in."""

    exit_code = 3


class ChecksFailed(VnacalError):
    """A calibration failed its checks, and so was not used."""

    exit_code = 4
