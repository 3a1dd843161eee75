"""Lead the operator through a kit, one saved and judged sweep at a time."""

from collections import Counter
from collections.abc import Iterable
from functools import partial
from typing import Any

from vnacal.bench.connection.scpi_log import now
from vnacal.bench.connection.session import Session
from vnacal.bench.operator.dialogue import BACK, GO, KEEP, QUIT, REPEAT, SKIP, Question
from vnacal.bench.probes.landing import Target
from vnacal.bench.probes.order import measuring_order
from vnacal.bench.run.dc_resistance import ResistanceReader
from vnacal.bench.run.folder import SWITCH_TERMS_FILE, RunFolder
from vnacal.bench.run.preview import calibrated_standards, estimate_lines, preview
from vnacal.bench.run.switch_terms import holds_switch_terms
from vnacal.checks import judge_landing
from vnacal.errors import InputError, InstrumentFault
from vnacal.events import Planned, State, Step, Swept, Verdict
from vnacal.files.kit import Kit, Standard
from vnacal.files.standard import default_file
from vnacal.files.sweep import require_same_grid
from vnacal.maths.arrays import Complex, Real
from vnacal.maths.error_model import SwitchTerms
from vnacal.results.result import Result
from vnacal.standards import transmits

_UNATTENDED_TAKES = 2  # of one standard: each touch-down wears the probes


class Guide:
    """`kit` holds only the standards to be measured."""

    def __init__(self, session: Session, kit: Kit, folder: RunFolder, frequency_hz: Real) -> None:
        self._session = session
        self._dialogue = session.dialogue
        self._kit = kit
        self._folder = folder
        self._frequency_hz = frequency_hz
        self._order = measuring_order(kit)
        self._resistance = ResistanceReader(session, kit, folder)
        self._sweeps: dict[str, Complex] = {}  # in the order taken
        self._switch_terms: SwitchTerms | None = None
        self._doubted: set[str] = set()
        self._takes: Counter[str] = Counter()
        self._sites = session.probes.sites
        self._sites.start_run()

    def load_earlier_sweeps(self) -> None:
        """Take up what the folder holds. A sweep whose verdict was not settled is judged again."""
        folder = self._folder
        for standard in self._order:
            if folder.has(standard.name):
                self._sweeps[standard.name] = self._read(default_file(standard.name))
        if not self._sweeps:
            return
        if self._kit.thru.name in self._sweeps and self._kit.switch_terms is not None:
            terms = self._read(SWITCH_TERMS_FILE)
            self._switch_terms = SwitchTerms(terms[:, 1, 0], terms[:, 0, 1])
            self._find_switch_terms()
        for name in self._in_use():
            self._show_sweep(name)
        self._show_lines()
        self._dialogue.tell(f"Resuming. Measured already: {', '.join(self._in_use())}.")
        for standard in self._order:
            take = self._last_takes().get(standard.name, {})
            if standard.name not in self._in_use():
                continue
            if take.get("verdict") != "ok" and not take.get("kept"):
                self._judge(standard)
            if self._resistance.lacks_reading(standard):
                self._dialogue.tell(f"'{standard.name}' still needs its meter reading.")
                self._doubted.add(standard.name)

    def measure_kit(self) -> None:
        index = self._next_index()
        while True:
            on = self._session.probes.on  # a station may separate before it asks
            answer = self._visit(index) if index < len(self._order) else self._ask_to_solve()
            if answer is None:
                break
            if answer == REPEAT:
                index = self._repeat(self._kit.standard(str(on)))
            else:
                index = index - 1 if answer == BACK else self._next_index()
        self._resistance.settle()

    def measure_again(self, names: Iterable[str]) -> bool:
        """Offer the culprits of a failed check. Returns whether the data has changed."""
        before = self._takes.total(), set(self._skipped)
        self._doubted = set(names) & set(self._in_use())
        while (index := self._next_index()) < len(self._order):
            self._visit(index, can_go_back=False)
        self._show_plan(None)
        self._resistance.settle()
        return before != (self._takes.total(), set(self._skipped))

    def show_calibrated(self, result: Result) -> None:
        if self._dialogue.graphical:
            for swept in calibrated_standards(result, self._sweeps):
                self._dialogue.show(swept)

    @property
    def _skipped(self) -> list[str]:
        skipped: list[str] = self._folder.record["skipped"]
        return skipped

    def _last_takes(self) -> dict[str, dict[str, Any]]:
        return {take["standard"]: take for take in self._folder.record["takes"]}

    def _kept(self) -> set[str]:
        """Those that the operator has kept, and is not asked about again before the solve."""
        return {name for name, take in self._last_takes().items() if take.get("kept")}

    def _in_use(self) -> dict[str, Complex]:
        return {name: s for name, s in self._sweeps.items() if name not in self._skipped}

    def _next_index(self) -> int:
        settled = (set(self._sweeps) - self._doubted) | set(self._skipped)
        return next(
            (index for index, each in enumerate(self._order) if each.name not in settled),
            len(self._order),
        )

    def _show_plan(self, next_name: str | None) -> None:
        def state(name: str) -> State:
            if name in self._skipped:
                return "skipped"
            if name in self._doubted:
                return "doubted"
            return "done" if name in self._sweeps else "waiting"

        targets = (Target.of(self._kit, standard) for standard in self._order)
        steps = [
            Step(t.name, t.kind, t.spacing_m, t.position_m, state(t.name), t.in_air)
            for t in targets
        ]
        self._dialogue.show(Planned(tuple(steps), next_name))

    def _visit(self, index: int, *, can_go_back: bool = True) -> str:
        """Put one standard to the operator, and act on any answer but "back" and "repeat"."""
        standard = self._order[index]
        name, choices = standard.name, {}
        if name in self._in_use():
            choices[KEEP] = "keep its sweep"
        if self._can_skip(standard):
            choices[SKIP] = "go on without this line" if name in self._sweeps else "skip this line"
        if can_go_back:
            choices |= self._ways_back(index)
        self._show_plan(name)
        has_had_its_chance = KEEP in choices and self._takes[name] >= _UNATTENDED_TAKES
        has_had_its_chance = has_had_its_chance and not self._sites.has_fresh_site(name)
        answer = self._session.probes.land(
            Target.of(self._kit, standard),
            f"[{index + 1} of {len(self._order)}] ",
            choices,
            safe=KEEP if has_had_its_chance else GO,
        )
        if answer == GO:
            self._take(standard)
        elif answer == SKIP:
            self._record(skipped=sorted({*self._skipped, name}))
        elif answer == KEEP:
            self._keep(name)
        return answer

    def _ways_back(self, index: int) -> dict[str, str]:
        here, on = [each.name for each in self._order[index : index + 1]], self._session.probes.on
        choices = {}
        if on is not None and self._takes[on] and on not in here:
            choices[REPEAT] = f"repeat the sweep of '{on}'"
        if index:
            choices[BACK] = f"back to '{self._order[index - 1].name}'"
        return choices

    def _ask_to_solve(self) -> str | None:
        """The last sweep's chance to be repeated. A station that worked alone goes straight on."""
        self._show_plan(None)
        if self._session.probes.automatic:
            return None
        text = "All standards are measured. Leave the probes where they are."
        choices = {GO: "solve", **self._ways_back(len(self._order)), QUIT: "quit"}
        answer = self._dialogue.ask(Question("solve", text, choices), GO)
        return None if answer == GO else answer

    def _repeat(self, standard: Standard) -> int:
        """At once if the probes are still on it, else by its prompt. Returns where to go on."""
        if self._session.probes.on != standard.name:
            return self._order.index(standard)
        self._session.probes.touch_down(Target.of(self._kit, standard))
        self._take(standard)
        return self._next_index()

    def _can_skip(self, standard: Standard) -> bool:
        if not standard.optional:
            return False
        gone = [each.name for each in self._order if each is standard or each.name in self._skipped]
        try:
            return bool(self._kit.without(*gone).lines)
        except InputError:  # the lines that would be left are all as long as the thru
            return False

    def _take(self, standard: Standard) -> None:
        name, session = standard.name, self._session
        self._require_unchanged_settings()
        self._resistance.forget(standard)
        raw = session.sweep(switch_terms=standard is self._kit.thru)
        take = {"standard": name, "site": self._sites.number(name), "time": now()}
        comments = session.comments_on_raw(name)
        self._dialogue.persist(lambda: self._folder.save_sweep(name, raw, comments))
        self._takes[name] += 1
        self._sweeps.pop(name, None)
        self._sweeps[name] = raw.s
        if self._kit.switch_terms and raw.forward_switch is not None:
            assert raw.reverse_switch is not None
            self._switch_terms = SwitchTerms(raw.forward_switch, raw.reverse_switch)
        self._folder.record["skipped"] = [each for each in self._skipped if each != name]
        self._folder.record["takes"].append(take)
        self._find_switch_terms()
        self._show_sweep(name)
        take["verdict"] = self._judge(standard)
        if standard.type == "line":
            self._show_lines()
        self._record()
        if name not in self._doubted:
            self._read_resistance(standard)

    def _require_unchanged_settings(self) -> None:
        """Sweeps with two settings of an attenuator belong to two calibrations."""

        def problems() -> str:
            path = self._session.read_signal_path()
            return " ".join(path.faults or path.changes_since(self._folder.record["signal_path"]))

        found = problems()
        if found and self._dialogue.present and not self._dialogue.yes:
            text = f"{found} Leave the probes down, and put that right on the analyzer."
            self._dialogue.ask(Question("settings", text, {GO: "it is put right", QUIT: "quit"}))
            found = problems()
        if found:
            raise InstrumentFault(f"{found} All standards must be swept with the same settings.")

    def _judge(self, standard: Standard) -> str:
        """Give the verdict on its sweep as the newest, and return it."""
        name, sweeps = standard.name, self._in_use()
        sweeps[name] = sweeps.pop(name)
        judge = partial(judge_landing, self._kit, name, self._frequency_hz, sweeps)
        finding, terms = judge(self._terms_to_remove), self._switch_terms
        if finding and terms and self._folder.record.get("raw_has_switch_terms") is None:
            finding = judge(None) and finding  # the raw data may yet prove to be free of them
        self._doubted.discard(name)
        if finding is None:
            text = f"  '{name}' is saved, and nothing looks wrong."
            self._dialogue.show(Verdict(name, True, text=text, tone="good"))
            self._sites.record_success(name)
            return "ok"
        text = f"'{name}' is saved, but: {finding.message}"
        self._dialogue.show(Verdict(name, False, finding.standards, text=text, tone="warning"))
        self._sites.record_failure(finding)
        self._doubted |= (set(finding.standards) & set(sweeps)) - self._kept()
        return finding.message

    def _show_sweep(self, name: str) -> None:
        """A sweep has no part in its own correction, so that a bad one stands out."""
        swept = Swept(name, self._frequency_hz, self._sweeps[name])
        if self._dialogue.graphical:
            swept = preview(self._kit, swept, self._sound(without=name), self._terms_to_remove)
        self._dialogue.show(swept)

    def _show_lines(self) -> None:
        if self._dialogue.graphical and (
            lines := estimate_lines(
                self._kit, self._frequency_hz, self._sound(), self._terms_to_remove
            )
        ):
            self._dialogue.show(lines)

    def _sound(self, without: str | None = None) -> dict[str, Complex]:
        unsound = {*self._doubted, without}
        return {name: s for name, s in self._in_use().items() if name not in unsound}

    @property
    def _terms_to_remove(self) -> SwitchTerms | None:
        is_free = self._folder.record.get("raw_has_switch_terms") is False
        return None if is_free else self._switch_terms

    def _find_switch_terms(self) -> None:
        """Record whether the analyzer's raw data holds them, once the sweeps can tell."""
        sweeps = self._in_use()
        if self._switch_terms is None or self._kit.thru.name not in sweeps:
            return
        measured = [each for each in self._order if each.name in sweeps]
        measured.sort(key=lambda each: each is not self._kit.thru)
        found = holds_switch_terms(
            [sweeps[each.name] for each in measured if transmits(each)],
            [sweeps[each.name] for each in measured if each in self._kit.one_ports],
            self._switch_terms,
        )
        if found == self._folder.record.get("raw_has_switch_terms"):
            return
        self._record(raw_has_switch_terms=found)
        if found is False:
            self._dialogue.tell(
                "  This analyzer's raw data is already free of switch terms. They are saved, but "
                "not applied."
            )

    def _keep(self, name: str) -> None:
        self._doubted.discard(name)
        self._last_takes().get(name, {})["kept"] = True
        self._record()
        if self._session.probes.on == name:
            self._read_resistance(self._kit.standard(name), may_doubt=False)

    def _read_resistance(self, standard: Standard, *, may_doubt: bool = True) -> None:
        if trouble := self._resistance.read(standard):
            self._dialogue.tell(trouble, "warning")
            if may_doubt:
                self._doubted.add(standard.name)

    def _read(self, file: str) -> Complex:
        sweep, label = self._folder.read(file), str(self._folder.path / file)
        require_same_grid(sweep.frequency_hz, label, self._frequency_hz, "the analyzer")
        return sweep.s

    def _record(self, **entries: object) -> None:
        self._dialogue.persist(lambda: self._folder.update(**entries))
