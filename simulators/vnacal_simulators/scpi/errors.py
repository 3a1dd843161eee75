"""The standard SCPI error numbers that the simulated instruments use."""

from enum import IntEnum


class Code(IntEnum):
    SYNTAX_ERROR = -102
    DATA_TYPE_ERROR = -104
    PARAMETER_NOT_ALLOWED = -108
    MISSING_PARAMETER = -109
    UNDEFINED_HEADER = -113
    HEADER_SUFFIX_OUT_OF_RANGE = -114
    INVALID_SUFFIX = -131
    INVALID_STRING_DATA = -151
    INVALID_BLOCK_DATA = -161
    EXECUTION_ERROR = -200
    INIT_IGNORED = -213
    SETTINGS_CONFLICT = -221
    DATA_OUT_OF_RANGE = -222
    ILLEGAL_PARAMETER_VALUE = -224
    OUT_OF_MEMORY = -225
    DATA_CORRUPT_OR_STALE = -230
    HARDWARE_ERROR = -240
    FILE_NAME_NOT_FOUND = -256
    QUEUE_OVERFLOW = -350
    INPUT_BUFFER_OVERRUN = -363


class ScpiError(Exception):
    """An entry of the error queue."""

    def __init__(self, code: Code, detail: str = "") -> None:
        self.code = code
        description = code.name.replace("_", " ").capitalize()
        # SCPI allows 255 characters.
        self.text = (f"{description};{detail}" if detail else description)[:255]
        super().__init__(f"{code.value},{self.text}")

    @property
    def is_command_error(self) -> bool:
        """The parser lost its place, and skips the rest of the message."""
        return self.code > -200

    @property
    def event_bit(self) -> int:
        """Its bit in the standard event status register."""
        return {1: 32, 2: 16, 3: 8}[-self.code // 100]
