"""Which site of a standard to land on: the first that has not failed.

One bad sweep is more often a bad landing than a worn site, so a site is marked only when two
landings on it fail in one run. A good sweep on a marked site takes the mark off again.
"""

from collections import Counter
from collections.abc import Callable
from functools import cached_property

from vnacal.bench.connection.scpi_log import now
from vnacal.bench.operator.dialogue import Dialogue
from vnacal.bench.probes.wear import Point, SiteWear, WearRecord, site_positions, wear_path
from vnacal.errors import InputError
from vnacal.files.bench import Bench
from vnacal.files.kit import Kit, Standard
from vnacal.files.units import format_quantity
from vnacal.solution.finding import Finding

_LANDINGS_TO_FAIL = 2


class Sites:
    """Sites are indexed from 0, the standard's own position; people see them numbered from 1."""

    def __init__(
        self, bench: Bench, kit: Kit, dialogue: Dialogue, is_simulated: Callable[[], bool]
    ) -> None:
        self._bench = bench
        self._kit = kit
        self._dialogue = dialogue
        self._is_simulated = is_simulated
        self._is_attended = dialogue.present and not (
            dialogue.yes and bench.station.type != "manual"
        )
        self.start_run()

    def start_run(self) -> None:
        self._chosen: dict[str, int] = {}
        self._left: dict[str, int] = {}  # the site that each standard was last moved on from
        self._swept: dict[str, int] = {}  # the site of each standard's newest landing
        self._landings: Counter[tuple[str, int]] = Counter()
        self._failed_landings: dict[tuple[str, int], set[int]] = {}

    def position_m(self, name: str) -> Point | None:
        return site_positions(self._kit.standard(name))[self._index(name)]

    def number(self, name: str) -> int:
        """The site of this standard's newest landing, counted from 1."""
        return self._swept.get(name, 0) + 1

    def describe(self, name: str) -> str:
        """A sentence for the operator if the site is a spare, or else nothing."""
        index, position = self._index(name), self.position_m(name)
        if not index or position is None:
            return ""
        x, y = (format_quantity(each, "m") for each in position)
        return f" Use its site {index + 1}, at x = {x}, y = {y}."

    def has_fresh_site(self, name: str) -> bool:
        """Whether this run has moved on to a spare that has not yet had its own two landings."""
        return name in self._left and self._landings[name, self._index(name)] < _LANDINGS_TO_FAIL

    def site_to_unmark(self, name: str) -> int | None:
        """The number of the site that has just failed, until its spare has been landed on."""
        just_left = name in self._left and self._swept.get(name) == self._left[name]
        return self._left[name] + 1 if just_left else None

    def unmark(self, name: str) -> None:
        """The operator holds the landings at fault, and goes back to the site that was left."""
        index = self._chosen[name] = self._left.pop(name)
        self._failed_landings.pop((name, index), None)
        self._change(name, index, _take_mark_off)

    def count_touch_down(self, name: str) -> None:
        def count(site: SiteWear) -> None:
            site.touchdowns += 1

        index = self._swept[name] = self._index(name)
        self._landings[name, index] += 1
        self._change(name, index, count)

    def record_success(self, name: str) -> None:
        if name in self._swept and self._sites(name)[self._swept[name]].failed:
            self._change(name, self._swept[name], _take_mark_off)

    def record_failure(self, finding: Finding) -> None:
        """Count it against a newest landing, if it blames one standard alone."""
        name = finding.standards[0] if len(finding.standards) == 1 else ""
        if (index := self._swept.get(name)) is None:  # also from before a resume, or in the air
            return
        failed = self._failed_landings.setdefault((name, index), set())
        if (landing := self._landings[name, index]) not in failed:
            failed.add(landing)
            if len(failed) >= _LANDINGS_TO_FAIL and index == self._index(name):
                self._mark(name, index, finding.message)

    @cached_property
    def _record(self) -> WearRecord:
        return WearRecord(wear_path(self._bench, simulated=self._is_simulated()), self._kit.name)

    def _sites(self, name: str) -> list[SiteWear]:
        return self._record.sites(self._kit.standard(name))

    def _index(self, name: str) -> int:
        if name not in self._chosen:
            sites = self._sites(name)
            usable = sites if self._may_use_spares(name) else sites[:1]
            # Unmarked sites come first, and then the one that failed longest ago.
            self._choose(name, min(range(len(usable)), key=lambda i: usable[i].failed or ""))
            if failed := (site := sites[self._chosen[name]]).failed:
                self._dialogue.tell(
                    f"Site {self._chosen[name] + 1} of '{name}' failed on {failed[:10]}, after "
                    f"{site.touchdowns} touch-downs, and is tried again. {self._no_spare(name)}",
                    "warning",
                )
        return self._chosen[name]

    def _choose(self, name: str, index: int) -> None:
        self._chosen[name] = index
        if index and self._takes_resistance_from_kit(self._kit.standard(name)):
            self._dialogue.tell(
                f"The kit's dc_resistance is that of site 1 of '{name}', but site {index + 1} is "
                "used. Any difference between the two goes into the calibration unseen. Measure "
                "it: set the bench's dc_resistance source to prompt or meter.",
                "warning",
            )

    def _mark(self, name: str, index: int, fault: str) -> None:
        def mark(site: SiteWear) -> None:
            site.failed, site.reason = now(), fault

        was_marked = self._sites(name)[index].failed
        self._change(name, index, mark)
        sites = self._sites(name)
        marked = (
            f"Site {index + 1} of '{name}' has failed twice and is marked, after "
            f"{sites[index].touchdowns} touch-downs."
        )
        spare = next((i for i, site in enumerate(sites) if not site.failed and i != index), None)
        if spare is None or not self._may_use_spares(name):
            if not was_marked:
                self._dialogue.tell(f"{marked} {self._no_spare(name)}")
        elif name in self._left and not self._is_attended:
            self._dialogue.tell(
                f"{marked} So did site {self._left[name] + 1}, which points to the probes or the "
                "kit file. No further site is tried in this run.",
                "warning",
            )
        else:
            self._dialogue.tell(f"{marked} Site {spare + 1} is next.", "warning")
            self._left[name] = index
            self._choose(name, spare)

    def _takes_resistance_from_kit(self, standard: Standard) -> bool:
        return standard.dc_resistance is not None and self._bench.dc_resistance.source == "kit"

    def _may_use_spares(self, name: str) -> bool:
        """Loads are trimmed alike, but untrimmed series resistors differ by a few per cent."""
        is_resistor = self._kit.standard(name) is self._kit.resistor
        return self._is_attended or not is_resistor or self._bench.dc_resistance.source == "meter"

    def _no_spare(self, name: str) -> str:
        if not self._kit.standard(name).spares:
            return "The kit gives it no `spares`."
        if self._may_use_spares(name):
            return "Its other sites have failed too."
        return (
            "A spare has its own DC resistance, so it is used unattended only with a meter. Or "
            "give the standard the position and dc_resistance of a spare."
        )

    def _change(self, name: str, index: int, change: Callable[[SiteWear], None]) -> None:
        """A count that cannot be saved must not cost the measurement."""
        standard = self._kit.standard(name)
        try:
            with self._record.changing(standard, index) as site:
                change(site)
        except InputError as error:
            self._dialogue.tell(
                f"{error} Wear is not recorded for the rest of this job.", "warning"
            )
            self._record = WearRecord(None, self._kit.name)
            change(self._record.sites(standard)[index])


def _take_mark_off(site: SiteWear) -> None:
    site.failed = site.reason = None
