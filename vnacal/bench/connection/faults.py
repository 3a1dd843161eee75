"""The drivers' errors as vnacal's."""

from collections.abc import Iterator
from contextlib import contextmanager

from vnacal.errors import InstrumentFault
from vnacal_instruments import InstrumentError


def sentence(error: Exception) -> str:
    return f"{str(error).rstrip('.')}."


@contextmanager
def faults_of(instrument: str) -> Iterator[None]:
    try:
        yield
    except InstrumentError as error:
        raise InstrumentFault(f"{instrument}: {sentence(error)}") from error
