"""DC resistances at the bench: typed in, or for the series resistor read as resistor minus thru."""

from vnacal.bench.connection.faults import sentence
from vnacal.bench.connection.session import Session
from vnacal.bench.operator.dialogue import GO, QUIT, Question
from vnacal.bench.run.folder import RunFolder
from vnacal.errors import InputError, InstrumentFault
from vnacal.files.kit import Kit, Standard
from vnacal.files.units import format_quantity, parse_quantity

_SURPRISE = 0.1  # relative distance from the kit's value at which a typed one is queried


def resistance_source(session: Session, kit: Kit) -> str:
    """ "kit", "prompt", "meter", or "recording" where a replayed run had a reading."""
    source, replay = session.bench.dc_resistance.source, session.replay
    if kit.resistor is None:
        return "kit"
    if replay is not None and replay.dc_resistance is not None:
        return "recording"
    if replay is not None and source == "meter":
        raise InputError(
            f"{replay.folder}: the recording holds no DC resistance for a meter to read. "
            "Set the bench's dc_resistance source to kit or prompt."
        )
    return "prompt" if source == "kit" and _is_unmeasured(session, kit.resistor) else source


def _is_unmeasured(session: Session, standard: Standard) -> bool:
    """A simulated wafer is made to the kit's values, so there a nominal one is exact."""
    return standard.nominal and session.bench.simulation is None


class ResistanceReader:
    """Keeps `meter_ohm`, `dc_resistance_ohm`, `dc_resistance_source` and `load_resistance_ohm` in
    a run's record.
    """

    def __init__(self, session: Session, kit: Kit, folder: RunFolder) -> None:
        self.source = resistance_source(session, kit)
        self._session = session
        self._kit = kit
        self._folder = folder
        self._loads: dict[str, list[float]] = folder.record.setdefault("load_resistance_ohm", {})
        self._loads_asked = set(self._loads)

    def lacks_reading(self, standard: Standard) -> bool:
        record = self._folder.record
        return (
            self.source == "meter"
            and standard in (self._kit.thru, self._kit.resistor)
            and standard.name not in record["meter_ohm"]
            and record.get("dc_resistance_source") is None
        )

    def forget(self, standard: Standard) -> None:
        """Before a new sweep of `standard`, since a reading belongs to one landing."""
        record = self._folder.record
        self._loads.pop(standard.name, None)
        self._loads_asked.discard(standard.name)
        was_read = record["meter_ohm"].pop(standard.name, None) is not None
        if was_read or (standard is self._kit.resistor and record.get("dc_resistance_source")):
            self._store(None, None)

    def read(self, standard: Standard) -> str | None:
        """With the probes still on `standard`. Returns what went wrong, if the meter failed."""
        if self.source == "prompt" and standard is self._kit.thru:
            self._session.dialogue.tell("  Note the ohmmeter's reading on the thru, for later.")
        if self.source == "prompt" and standard is self._kit.resistor:
            self._settle_resistor()
        if standard is self._kit.load:
            self._settle_load(standard)
        if not self.lacks_reading(standard):
            return None
        try:
            ohm = self._session.retrying(self._session.meter.read_resistance, "Meter")
        except InstrumentFault as fault:
            return str(fault)
        self._folder.record["meter_ohm"][standard.name] = ohm
        self._store(None, None)
        return None

    def settle(self) -> None:
        """Decide the values that the solve will use, unless that is done."""
        self._settle_resistor()
        if self._kit.load is not None:
            self._settle_load(self._kit.load)

    def _settle_load(self, load: Standard) -> None:
        name, replay = load.name, self._session.replay
        if replay is not None and name in replay.load_resistances:
            self._loads[name] = list(replay.load_resistances[name])
        elif name not in self._loads_asked and _is_unmeasured(self._session, load):
            ports = list(enumerate(load.dc_resistances, 1))
            how = "its reading from signal to ground, less the short's"
            typed = [
                self._typed(load, ohm, f"at port {port}, in ohms: {how}") for port, ohm in ports
            ]
            self._loads_asked.add(name)
            if any(typed):
                self._loads[name] = [new or ohm for new, (_, ohm) in zip(typed, ports, strict=True)]
        else:
            return
        self._session.dialogue.persist(self._folder.update)

    def _settle_resistor(self) -> None:
        if self._folder.record.get("dc_resistance_source") is not None or self.source == "kit":
            return
        if self.source == "recording" and self._session.replay is not None:
            ohm: float | None = self._session.replay.dc_resistance
            source = "recording"
        elif self.source == "meter" and (ohm := self._metered()) is not None:
            source = "meter"
        else:
            resistor = self._kit.resistor
            assert resistor is not None
            ohm = self._typed(
                resistor, resistor.dc_resistances[0], "in ohms: its reading less the thru's"
            )
            source = "kit" if ohm is None else "prompt"
        self._store(ohm, source)
        if ohm is not None:
            self._session.dialogue.tell(f"Rdc is {format_quantity(ohm, 'ohm', 5)} ({source}).")

    def _metered(self) -> float | None:
        assert self._kit.resistor is not None
        readings = self._folder.record["meter_ohm"]
        try:
            ohm = float(readings[self._kit.resistor.name] - readings[self._kit.thru.name])
            self._kit.with_dc_resistance(ohm)
        except (KeyError, InputError):
            trouble = "The meter gave no usable readings of the resistor and the thru."
            if self._session.dialogue.yes or not self._session.dialogue.present:
                self._folder.update(meter_ohm={})
                raise InstrumentFault(
                    f"{trouble} Mend it, or set the bench's dc_resistance source to kit or prompt."
                ) from None
            self._session.dialogue.tell(trouble, "problem")
            return None
        return ohm

    def _typed(self, standard: Standard, declared_ohm: float, how: str) -> float | None:
        dialogue, declared = self._session.dialogue, format_quantity(declared_ohm, "ohm", 5)
        question = Question(
            "resistance",
            f"Type the DC resistance of '{standard.name}' {how}.",
            {GO: f"use the kit's {'nominal ' * standard.nominal}{declared}", QUIT: "quit"},
            standard.name,
        )
        surprising = None
        while (answer := dialogue.ask(question, GO)) != GO:
            try:
                ohm = parse_quantity(answer, "ohm")
                self._kit.with_resistances({standard.name: ohm})
            except (ValueError, InputError) as error:
                dialogue.tell(sentence(error), "problem")
                continue
            if ohm == surprising or abs(ohm / declared_ohm - 1) <= _SURPRISE:
                return ohm
            surprising = ohm
            dialogue.tell(f"That is far from {declared}. If it is right, type it again.", "warning")
        return None

    def _store(self, ohm: float | None, source: str | None) -> None:
        self._session.dialogue.persist(
            lambda: self._folder.update(dc_resistance_ohm=ohm, dc_resistance_source=source)
        )
