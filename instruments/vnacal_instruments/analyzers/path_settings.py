"""The settings that change what a sweep measures, but that the driver leaves to the user."""

from enum import Enum


class Setting(Enum):
    """Each value is the label under which the setting is recorded."""

    SOURCE = "source"
    SOURCE_ATTENUATOR = "source attenuator"
    RECEIVER_ATTENUATOR = "receiver attenuator"
    POWER_CALIBRATION = "source power calibration"
    FREQUENCY_OFFSET = "frequency offset"
    PORT_EXTENSION = "port extension"
    FIXTURING = "fixturing"
    EMBEDDING = "embedding"
    DE_EMBEDDING = "de-embedding"
    EXTENDERS = "frequency extenders"


MOVES_PLANES = (Setting.PORT_EXTENSION, Setting.FIXTURING, Setting.EMBEDDING, Setting.DE_EMBEDDING)
