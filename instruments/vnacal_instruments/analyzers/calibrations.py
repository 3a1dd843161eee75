"""Changing a channel's calibration so that the user's is kept and no wrong one is left active."""

import re
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from vnacal_instruments.analyzers.dialect import Dialect
from vnacal_instruments.analyzers.snapshot import Snapshot
from vnacal_instruments.analyzers.stimulus import Stimulus
from vnacal_instruments.analyzers.sweep import Complexes
from vnacal_instruments.analyzers.terms import Term
from vnacal_instruments.errors import InstrumentError, LinkError, RefusedError, ReplyError

_READ_BACK_TOLERANCE = 1e-6  # relative: analyzers keep terms as 32-bit floats
_RECONNECT_RETRIES = 2
_LONGEST_STEM = 36  # leaves room for a suffix within a 64-character file name


class Calibrations:
    """The calibration of channel 1. Every method expects a held sweep.

    `wanted_off` is set while correction should stay off although the channel may hold a
    calibration: the user had it off, or what is there cannot be trusted.
    """

    def __init__(self, dialect: Dialect, stimulus: Stimulus) -> None:
        self.wanted_off = False
        self._dialect = dialect
        self._scpi = dialect.scpi
        self._stimulus = stimulus

    def snapshot(self) -> Snapshot:
        return Snapshot(
            model=self._scpi.identity.model,
            serial=self._scpi.identity.serial,
            calibration=self._dialect.preserve_calibration(),
            correction_on=self._dialect.is_correcting(),
            stimulus=dict(self._stimulus.read()),
        )

    def upload(self, terms: Mapping[Term, Complexes], name: str) -> str:
        terms = self._storable(terms)
        name = self._dialect.unique_name(_plain_name(name))
        before = self.snapshot()
        try:
            self._write(terms, name)
        except InstrumentError as error:
            state = self._roll_back(name, before)
            raise type(error)(f"the upload failed: {error}. {state}") from error
        except BaseException as interruption:
            interruption.add_note(self._roll_back(name, before))
            raise
        self.wanted_off = False
        self._dialect.stored.append(name)
        return name

    def restore(self, snapshot: Snapshot, power_ceiling_dbm: float | None) -> str:
        earlier_dbm = self._stimulus.settings_of(snapshot.stimulus).power_dbm
        power = f"at {earlier_dbm:g} dBm"
        if power_ceiling_dbm is not None and earlier_dbm > power_ceiling_dbm:
            limited = dict.fromkeys(self._stimulus.power_headers, f"{power_ceiling_dbm:.15g}")
            snapshot = replace(snapshot, stimulus=snapshot.stimulus | limited)
            power = f"but at the ceiling of {power_ceiling_dbm:g} dBm, not {earlier_dbm:g} dBm"
        present = self._stimulus.read()
        try:
            self._bring_back(snapshot)
        except RefusedError as error:
            self._stimulus.write(present)
            self._dialect.set_correction(False)
            raise RefusedError(
                f"the earlier calibration could not be brought back: {error}. Correction is off."
            ) from error
        self.wanted_off = not snapshot.correction_on
        return f"{_describe(snapshot)} The earlier sweep is back, {power}."

    def _storable(self, terms: Mapping[Term, Complexes]) -> Mapping[Term, Complexes]:
        if self._dialect.has_isolation:
            return terms
        for term, values in terms.items():
            if term.kind == "isolation" and values.any():
                raise RefusedError(
                    f"the {term.name} is not zero, and the {self._scpi.identity.model} has no "
                    "isolation term to hold it"
                )
        return {term: values for term, values in terms.items() if term.kind != "isolation"}

    def _write(self, terms: Mapping[Term, Complexes], name: str) -> None:
        self.wanted_off = True
        self._dialect.create_calibration(name)
        for term, values in terms.items():
            header, arguments = self._dialect.term_command(term)
            self._scpi.write_complex(f"{header} {arguments},", values)
        self._dialect.apply_calibration(name)
        for term, values in terms.items():
            header, arguments = self._dialect.term_command(term)
            held = self._scpi.query_complex(f"{header}? {arguments}", len(values))
            if not np.allclose(held, values, rtol=_READ_BACK_TOLERANCE, atol=1e-12):
                worst = np.abs(held - values).max()
                raise ReplyError(f"the {term.name} read back wrong, by up to {worst:.2g}")
        if not self._dialect.corrects_exactly():
            raise RefusedError("the analyzer does not correct this sweep with the new terms")
        self._dialect.store_calibration(name)

    def _roll_back(self, name: str, before: Snapshot) -> str:
        """Undo a failed upload over a new connection, and say how far that got."""
        earlier = f" The earlier state is kept as {before.calibration!r}." * bool(
            before.calibration
        )
        try:
            self._reconnect()
            self._dialect.address_channel()
            self._dialect.set_correction(False)
        except InstrumentError as error:
            return (
                f"The analyzer could not be put right ({error}): channel 1 may hold a half-written "
                f"calibration, so do not measure with it.{earlier}"
            )
        with suppress(InstrumentError):
            self._dialect.discard_calibration(name)
        with suppress(InstrumentError):
            self._bring_back(before)
            return f"The half-written calibration was taken off channel 1. {_describe(before)}"
        return (
            "Correction was switched off, but the earlier calibration could not be brought back: "
            f"choose one on the analyzer before you measure.{earlier}"
        )

    def _reconnect(self) -> None:
        """Allow a link that has just dropped a moment to come back."""
        self._scpi.link.close()
        for _ in range(_RECONNECT_RETRIES):
            with suppress(LinkError):
                self._scpi.take_errors()
                return
            time.sleep(self._scpi.link.timeout_s / 10)
        self._scpi.take_errors()

    def _bring_back(self, snapshot: Snapshot) -> None:
        self.wanted_off = True
        if snapshot.calibration is None:
            self._dialect.detach_calibration()
        else:
            self._dialect.activate_calibration(snapshot.calibration)
            self._dialect.hold()
        if refusals := self._stimulus.write(snapshot.stimulus):
            raise RefusedError("; ".join(refusals))
        self._dialect.set_correction(snapshot.correction_on)
        self.wanted_off = False


def _plain_name(text: str) -> str:
    """Reduce the user's text to what every family takes as the name of a set or a file."""
    stem = re.sub(r"[^A-Za-z0-9]+", "_", text).strip("_")
    return (stem if stem[:1].isalpha() else f"vnacal_{stem}")[:_LONGEST_STEM].rstrip("_")


def _describe(snapshot: Snapshot) -> str:
    if snapshot.correction_on:
        return f"The earlier calibration, {snapshot.calibration!r}, is active again."
    return "No calibration is active: correction is off, as it was before."
