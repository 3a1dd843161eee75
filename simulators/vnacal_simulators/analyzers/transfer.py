"""Arrays of numbers on the wire, and the faults that can spoil them."""

from __future__ import annotations

import itertools
from collections.abc import Iterator, Sequence

import numpy as np

from ..faults import Faults
from ..physics.twoport import ComplexArray, RealArray
from ..scpi.errors import Code, ScpiError
from ..scpi.instrument import Unterminated
from ..scpi.parameters import Parameter
from .state import State

_CHUNK_BYTES = (1, 2, 5, 1460, 13, 7001, 3, 20479, 511)


def interleaved(values: ComplexArray) -> RealArray:
    return np.ascontiguousarray(values, dtype=np.complex128).view(np.float64)


def encode(values: RealArray, state: State, faults: Faults, *, is_trace: bool = False) -> bytes:
    """In the state's number format. ASCII has no header unless it is the nine-digit one."""
    if state.number_format == "ASC":
        text = ",".join(f"{value:+.11E}" for value in values.tolist()).encode("ascii")
        return header(len(text), 1) + text if state.block_header == 1 else text
    with np.errstate(over="ignore"):
        numbers = values.astype(_binary_type(state))
    payload = (numbers.byteswap() if faults.fires("wrong-byte-order") else numbers).tobytes()
    if is_trace and payload and faults.fires("block-newline"):
        payload = _with_newlines(payload, state)
    return _block(payload, state.block_header, faults)


def decode(parameters: Sequence[Parameter], state: State, points: int) -> ComplexArray:
    """One complex value for each point, from a block or from a list of numbers."""
    if not parameters:
        raise ScpiError(Code.MISSING_PARAMETER)
    if len(parameters) == 1 and parameters[0].kind == "block":
        values = _from_block(parameters[0].data, state)
    elif state.number_format == "ASC":
        values = np.array([parameter.number() for parameter in parameters])
    else:
        raise ScpiError(Code.DATA_TYPE_ERROR, "the number format is binary: send a block")
    if values.size != 2 * points:
        raise ScpiError(Code.DATA_OUT_OF_RANGE, f"{values.size} numbers for {points} points")
    if not np.all(np.isfinite(values)):
        raise ScpiError(Code.DATA_OUT_OF_RANGE, "a number is not finite")
    return values.view(np.complex128)


def header(length: int, style: int) -> bytes:
    digits = f"{length:09d}" if style == 1 else str(length)
    return b"" if style == 2 else f"#{len(digits)}{digits}".encode("ascii")


def uneven_chunks(reply: bytes) -> Iterator[bytes]:
    sizes = itertools.cycle(_CHUNK_BYTES)
    start = 0
    while start < len(reply):
        end = start + next(sizes)
        yield reply[start:end]
        start = end


def _binary_type(state: State) -> np.dtype[np.floating]:
    order = "<" if state.byte_order == "SWAP" else ">"
    return np.dtype(order + ("f8" if state.number_format == "REAL64" else "f4"))


def _from_block(payload: bytes, state: State) -> RealArray:
    if state.number_format == "ASC":
        return np.array([Parameter("word", text.strip()).number() for text in payload.split(b",")])
    if len(payload) % _binary_type(state).itemsize:
        raise ScpiError(Code.INVALID_BLOCK_DATA, f"{len(payload)} bytes")
    with np.errstate(invalid="ignore"):
        return np.frombuffer(payload, _binary_type(state)).astype(np.float64)


def _with_newlines(payload: bytes, state: State) -> bytes:
    """0x0A in the lowest byte of the first number, and in the last byte of all."""
    changed = bytearray(payload)
    changed[0 if state.byte_order == "SWAP" else _binary_type(state).itemsize - 1] = 0x0A
    changed[-1] = 0x0A
    return bytes(changed)


def _block(payload: bytes, style: int, faults: Faults) -> bytes:
    if faults.fires("few-values"):
        payload = payload[:-8]
    if faults.fires("extra-values"):
        payload += bytes(16)
    announced = header(len(payload), style)
    if faults.fires("short-block"):
        payload = payload[:-8]
    if faults.fires("long-block"):
        payload += bytes(16)
    block = announced + payload
    return Unterminated(block) if faults.fires("no-final-newline") else block
