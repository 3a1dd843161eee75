"""The PNA's cal sets. A term's ports are given receiver first, then source."""

from __future__ import annotations

import re
import uuid

from ..scpi.errors import Code, ScpiError
from ..scpi.parameters import Parameter, quoted
from ..scpi.table import Handler
from .analyzer import Analyzer
from .calibration import KINDS, ONE_PORT_KINDS, Calibration, Term

_BY_MNEMONIC = dict(zip(("EDIR", "ESRM", "ERFT", "ELDM", "ETRT", "EXTLK"), KINDS, strict=True))
_LABELS = {kind: kind.title().replace(" ", "").replace("Isolation", "CrossTalk") for kind in KINDS}


class CalSets:
    """The channel applies a copy of its set, so edits show only after SAVE, OFF and ON."""

    def __init__(self, analyzer: Analyzer) -> None:
        self._analyzer = analyzer
        self._saved: dict[str, Calibration] = {}
        handlers: dict[str, Handler] = {
            "CREate": self._create,
            "CREate:DEFault": self._create_ideal,
            "DATA": self._write,
            "DATA?": self._read,
            "ETERm[:DATA]": self._write_by_label,
            "ETERm[:DATA]?": self._read_by_label,
            "ETERm:CATalog?": self._labels,
            "SAVE": self.save,
            "ACTivate": self._activate,
            "ACTivate?": self._active,
            "DEACtivate": self._detach,
            "NAME?": lambda: quoted(self._attached().name),
            "STIMulus?": lambda side=None: analyzer.real_reply(self._attached().frequency_hz),
            "CATalog?": self._catalog,
            "DELete": self._delete_unused,
        }
        for node, handler in handlers.items():
            analyzer.on(f"[SENSe#:]CORRection:CSET:{node}", handler)
        analyzer.on("CSET:CATalog?", lambda: quoted(",".join(analyzer.stored)))
        analyzer.on("CSET:EXISts?", lambda name: str(int(self._find(name) is not None)))
        analyzer.on("CSET:DELete", self._delete)
        analyzer.on("CALCulate#:CORRection:INDicator?", self._indicator)
        analyzer.flag("[SENSe#:]CORRection:INTerpolate[:STATe]", "interpolation")

    def attach(self, calibration: Calibration) -> None:
        self._analyzer.store(calibration.name, calibration)
        self._analyzer.calibration = calibration.copy()
        self._analyzer.state.correction = False

    def save(self) -> None:
        attached = self._attached()
        self._saved[attached.name] = attached.copy()

    def refresh(self) -> None:
        if self._analyzer.calibration:
            self._analyzer.calibration = self._as_saved(self._attached())

    def _as_saved(self, calibration: Calibration) -> Calibration:
        return self._saved.get(calibration.name, calibration).copy()

    def _attached(self) -> Calibration:
        if self._analyzer.calibration is None:
            raise ScpiError(Code.SETTINGS_CONFLICT, "no cal set is attached to the channel")
        return self._analyzer.stored[self._analyzer.calibration.name]

    def _find(self, name: Parameter) -> Calibration | None:
        sets = self._analyzer.stored.values()
        return next((c for c in sets if name.text() in (c.name, _guid(c.name))), None)

    def _existing(self, name: Parameter) -> Calibration:
        if (calibration := self._find(name)) is None:
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, f"there is no cal set {name}")
        return calibration

    def _new(self, name: Parameter | None) -> Calibration:
        stored = self._analyzer.stored
        spare = (f"Calset_{n}" for n in range(1, len(stored) + 2))
        text = name.text() if name else next(text for text in spare if text not in stored)
        if not re.fullmatch(r"\w+", text, re.ASCII):
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, "spaces or punctuation in the name")
        if text in stored:
            raise ScpiError(Code.SETTINGS_CONFLICT, f"the cal set {name} exists already")
        return self._analyzer.new_calibration(text)

    def _create(self, name: Parameter | None = None) -> None:
        self.attach(self._new(name))

    def _create_ideal(self, name: Parameter | None = None, kind: Parameter | None = None) -> None:
        wanted = kind.string() if kind else "Full 2P(1,2)"
        if not (found := re.fullmatch(r"Full 2P\(([1-9]), ?([1-9])\)", wanted)):
            raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, wanted)
        calibration = self._new(name)
        calibration.fill_ideal(self._analyzer.port_pair(int(found[1]), int(found[2])))
        self._analyzer.attach_user_calibration(calibration)

    def _term(self, kind: str, receiver: int, source: int) -> Term:
        if kind in ONE_PORT_KINDS:
            self._analyzer.port(source)
            return Term(kind, self._analyzer.port(receiver), receiver)
        return Term(kind, *self._analyzer.port_pair(receiver, source))

    def _numbered_term(self, name: Parameter, receiver: Parameter, source: Parameter) -> Term:
        kind = _BY_MNEMONIC[name.choice(*_BY_MNEMONIC)]
        return self._term(kind, receiver.integer(), source.integer())

    def _labelled_term(self, label: Parameter) -> Term:
        for kind, spelling in _LABELS.items():
            if found := re.fullmatch(rf"{spelling}\(([1-9]),([1-9])\)", label.string()):
                return self._term(kind, int(found[1]), int(found[2]))
        raise ScpiError(Code.ILLEGAL_PARAMETER_VALUE, str(label))

    def _write(self, name: Parameter, a: Parameter, b: Parameter, *data: Parameter) -> None:
        self._analyzer.write_term(self._attached(), self._numbered_term(name, a, b), data)

    def _read(self, name: Parameter, a: Parameter, b: Parameter) -> bytes:
        return self._analyzer.term_reply(self._attached(), self._numbered_term(name, a, b))

    def _write_by_label(self, label: Parameter, *data: Parameter) -> None:
        self._analyzer.write_term(self._attached(), self._labelled_term(label), data)

    def _read_by_label(self, label: Parameter) -> bytes:
        return self._analyzer.term_reply(self._attached(), self._labelled_term(label))

    def _labels(self) -> str:
        labels = (f"{_LABELS[t.kind]}({t.receiver},{t.source})" for t in self._attached().terms)
        return quoted(",".join(sorted(labels)))

    def _activate(self, name: Parameter, with_stimulus: Parameter) -> None:
        analyzer, calibration = self._analyzer, self._as_saved(self._existing(name))
        if analyzer.rig.faults.fires("ignore-recall"):
            return
        if calibration.ports is None:
            raise ScpiError(Code.SETTINGS_CONFLICT, f"the cal set {name} lacks error terms")
        if with_stimulus.boolean():
            analyzer.state.adopt_stimulus(calibration.stimulus)
        if not analyzer.can_correct(calibration):
            raise ScpiError(Code.SETTINGS_CONFLICT, f"the cal set {name} is for another sweep")
        analyzer.calibration, analyzer.state.correction = calibration, True

    def _active(self, form: Parameter | None = None) -> str:
        name = self._analyzer.calibration_name
        return quoted("No Calset Selected" if name is None else _identifier(name, form))

    def _catalog(self, form: Parameter | None = None) -> str:
        return quoted(",".join(_identifier(name, form) for name in self._analyzer.stored))

    def _detach(self) -> None:
        self._analyzer.calibration = None

    def _delete(self, name: Parameter) -> None:
        if calibration := self._find(name):
            self._analyzer.forget(calibration.name)
            if calibration.name == self._analyzer.calibration_name:
                self._detach()
            self._saved.pop(calibration.name, None)

    def _delete_unused(self, name: Parameter) -> None:
        if self._existing(name).name == self._analyzer.calibration_name:
            raise ScpiError(Code.SETTINGS_CONFLICT, f"the cal set {name} is in use")
        self._delete(name)

    def _indicator(self) -> str:
        self._analyzer.selected_trace()
        if not self._analyzer.state.correction:
            return "NONE"
        return "INT" if self._analyzer.is_interpolating() else "MAST"


def _guid(name: str) -> str:
    return f"{{{uuid.uuid5(uuid.NAMESPACE_OID, name)}}}".upper()


def _identifier(name: str, form: Parameter | None) -> str:
    return name if form and form.choice("NAME", "GUID") == "NAME" else _guid(name)
