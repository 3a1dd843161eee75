"""What a family of analyzers must supply: its commands, with no procedure around them."""

import secrets
import time
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from vnacal_instruments.analyzers.path_settings import Setting
from vnacal_instruments.analyzers.sweep import Complexes, SweepSettings
from vnacal_instruments.analyzers.terms import Term
from vnacal_instruments.errors import RefusedError
from vnacal_instruments.scpi import Scpi, parse_number


@dataclass(frozen=True, kw_only=True)
class Commands:
    """Headers on channel 1. Each is set as `HEADER value` and read as `HEADER?`."""

    port_count: str
    sweep_mode: str
    hold: str  # the value of sweep_mode that stops the sweep
    continuous: str  # and the one that lets it run
    sweep_type: str
    start: str = "SENS1:FREQ:STAR"
    stop: str = "SENS1:FREQ:STOP"
    points: str = "SENS1:SWE:POIN"
    if_bandwidth: str
    averaging: str
    average_count: str = "SENS1:AVER:COUN"
    powers: tuple[str, ...]  # "{port}" stands for each of the two ports
    internal_trigger: tuple[str, str]  # a header and its value
    fixed: tuple[tuple[str, str], ...] = ()  # further settings that every sweep needs
    sweep_time: str
    axis: str
    correction: str = "SENS1:CORR:STAT"
    binary_format: tuple[str, ...]  # whole commands, for 64-bit little-endian blocks
    transient: tuple[str, ...] = ("FORM:DATA", "FORM:BORD")  # what a sweep sets and leaves set
    # Whole queries, which a model may lack. "{port}" or "{receiver}" asks for each of the ports.
    signal_path: tuple[tuple[Setting, str], ...]


class Ratio(NamedTuple):
    """Two waves such as "a2" and "b2", while port `source` drives."""

    numerator: str
    denominator: str
    source: int


class Channel(NamedTuple):
    number: int
    is_sweeping: bool
    power_dbm: float  # the highest at our two ports


class Dialect(ABC):
    """Two ports of channel 1, in one family's SCPI."""

    commands: Commands
    has_isolation: ClassVar[bool] = True
    channels_run_together: ClassVar[bool] = False  # no channel can be held, or let run, alone
    reports_each_pass: ClassVar[bool] = False  # a sweep counts as complete after its first port
    alters_raw_data: ClassVar[tuple[Setting, ...]] = ()  # these act ahead of where it is read
    log_sweep_advice: ClassVar[tuple[str, ...]] = ()  # why a log sweep may be refused

    def __init__(self, scpi: Scpi, ports: tuple[int, int]) -> None:
        self.scpi = scpi
        self.ports = ports
        self.switch_term_problem: str | None = None
        self.stored: list[str] = []  # the calibrations that this driver has put on the analyzer

    @property
    def s_parameters(self) -> list[str]:
        """S11, S12, S21 and S22 of our pair, in the analyzer's port numbers."""
        return [f"S{receiver}{source}" for receiver in self.ports for source in self.ports]

    @property
    def switch_ratios(self) -> list[Ratio]:
        """The forward and the reverse switch term: a/b at the port that is not driving."""
        directions = (self.ports, self.ports[::-1])
        return [Ratio(f"a{load}", f"b{load}", source) for source, load in directions]

    def count_ports(self) -> int:
        return round(self.scpi.query_number(f"{self.commands.port_count}?"))

    def check_ports(self) -> None:
        count = min(self.count_ports(), 9)
        if len(set(self.ports)) != 2 or not all(1 <= port <= count for port in self.ports):
            raise RefusedError(
                f"ports {self.ports} cannot be used: choose two different ones of ports 1 to "
                f"{count} of the {self.scpi.identity.model}"
            )

    def hold(self) -> None:
        self.scpi.write(f"{self.commands.sweep_mode} {self.commands.hold}")

    def is_running(self) -> bool:
        return self.scpi.query(f"{self.commands.sweep_mode}?") == self.commands.continuous

    def other_channels(self) -> list[Channel]:
        """Those that answer, which a channel of a special measurement class may not."""
        commands, channels = self.commands, []
        levels = dict.fromkeys(p.format(port=port) for p in commands.powers for port in self.ports)
        for number in sorted(set(self.channel_numbers()) - {1}):
            mode, *powers = (
                self.scpi.try_query(f"{header.replace('1', str(number), 1)}?")
                for header in (commands.sweep_mode, *levels)
            )
            if known := [parse_number(power, "the power") for power in powers if power]:
                channels.append(Channel(number, mode != commands.hold, max(known)))
        return channels

    def axis_query(self) -> str:
        return f"{self.commands.axis}?"

    def is_correcting(self) -> bool:
        return bool(self.scpi.query_number(f"{self.commands.correction}?"))

    def set_correction(self, on: bool) -> None:
        if self.is_correcting() != on:
            self.scpi.write(f"{self.commands.correction} {on:d}")
            if self.is_correcting() != on:
                raise RefusedError(
                    f"{self.scpi.identity.model} did not switch correction {'on' if on else 'off'}"
                )

    def unique_name(self, stem: str) -> str:
        """Name a new calibration so that it replaces no other."""
        return f"{stem}_{secrets.token_hex(4)}"

    def backup_name(self) -> str:
        return self.unique_name(f"vnacal_before_{time.strftime('%Y%m%d_%H%M%S')}")

    def estimate_sweep_time_s(self, settings: SweepSettings) -> float:
        """How long one pass over the frequencies takes."""
        return self.scpi.query_number(f"{self.commands.sweep_time}?")

    def hand_back(self) -> None:
        self.scpi.write(f"{self.commands.sweep_mode} {self.commands.continuous}")
        self.free_front_panel()

    def free_front_panel(self) -> None:  # noqa: B027  (not every family needs it)
        """Undo what remote control does to the keys and the screen. Nothing is sent after this."""

    @abstractmethod
    def address_channel(self) -> None:
        """Make channel 1 the one that commands act on, changing no measurement."""

    @abstractmethod
    def channel_numbers(self) -> list[int]:
        """The channels that exist, as far as the analyzer tells."""

    @abstractmethod
    def define_traces(self, ratios: Sequence[Ratio]) -> None:
        """Have the next sweep measure the four S-parameters, and these ratios."""

    @abstractmethod
    def show_s_parameters(self) -> None:
        """Put the four S-parameters on screen, and remove the helper traces."""

    @abstractmethod
    def note_display(self) -> list[str]:
        """What `restore_display` needs to undo the changes to traces and formats."""

    @abstractmethod
    def restore_display(self, noted: list[str]) -> None: ...

    @abstractmethod
    def sweep_commands(self, averages: int) -> tuple[str, ...]:
        """The commands that start a fresh, fully averaged sweep, whose end `*OPC?` awaits."""

    @abstractmethod
    def reports_complete_sweep(self, averages: int) -> bool:
        """Whether the analyzer says that what `sweep_commands` started ran to its end."""

    @abstractmethod
    def read_s_parameter(self, parameter: str, points: int, *, corrected: bool) -> Complexes:
        """Read one of `s_parameters`."""

    @abstractmethod
    def read_ratio(self, ratio: Ratio, points: int) -> Complexes:
        """Read one of those that `define_traces` was given."""

    @abstractmethod
    def corrects_exactly(self) -> bool:
        """With correction on: are the terms those of this very sweep, not interpolated?"""

    @abstractmethod
    def preserve_calibration(self) -> str | None:
        """See that the channel's calibration is stored, and name it; None if there is none."""

    @abstractmethod
    def activate_calibration(self, name: str) -> None:
        """Attach a stored calibration to the channel. This may change the sweep."""

    @abstractmethod
    def detach_calibration(self) -> None:
        """Leave the channel with no calibration; stored ones stay."""

    @abstractmethod
    def create_calibration(self, name: str) -> None:
        """Give the channel a new two-port calibration, ready for its terms."""

    @abstractmethod
    def term_command(self, term: Term) -> tuple[str, str]:
        """The header that writes or, with `?`, reads a term, and the arguments that name it."""

    @abstractmethod
    def store_calibration(self, name: str) -> None:
        """Keep the terms on the analyzer's disk, once they have been read back."""

    @abstractmethod
    def delete_calibration(self, name: str) -> None:
        """Remove a stored calibration from the analyzer's disk."""

    def apply_calibration(self, name: str) -> None:
        """Correct with the terms that were written."""
        self.set_correction(True)

    def discard_calibration(self, name: str) -> None:
        """Remove a calibration that `create_calibration` began."""
        self.detach_calibration()
