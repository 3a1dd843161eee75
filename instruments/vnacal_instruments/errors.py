"""Every failure of a driver is one of these; no pyvisa or operating-system error escapes."""


class InstrumentError(Exception):
    """An instrument did not do what was asked. The message says why."""


class LinkError(InstrumentError):
    """The connection could not be opened, or was lost."""


class InstrumentTimeoutError(InstrumentError):
    """A reply, or the end of a sweep, did not come in time."""


class ReplyError(InstrumentError):
    """A reply was malformed, or disagrees with what was sent."""


class RefusedError(InstrumentError):
    """The instrument refused a command or a setting, or the driver refused to send it."""


class OverloadError(RefusedError):
    """A meter finds the circuit open."""
