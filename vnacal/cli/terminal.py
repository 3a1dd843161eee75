"""The operator at a terminal."""

import shutil
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress

import typer

from vnacal.bench.operator.dialogue import Question, Stopped, Viewer
from vnacal.cli.output import progress_bar, say, say_verbatim, warn, wrapped
from vnacal.events import Event, Progress, Tone

_INTERRUPTED = 130  # as a shell reports Ctrl-C


class TerminalOperator(Viewer):
    """Prints to the terminal and reads from it. It is not `present` if input is redirected."""

    _bar: tuple[ExitStack, Callable[[int, int], None]] | None = None

    @property
    def present(self) -> bool:
        return sys.stdin is not None and not sys.stdin.closed and _stdin_is_a_terminal()

    def show(self, event: Event) -> None:
        if event.text:
            self.tell(event.text, event.tone)
        elif isinstance(event, Progress):
            if self._bar is None:
                shown = ExitStack()
                self._bar = shown, shown.enter_context(progress_bar(event.task))
            self._bar[1](event.done, event.total)
            if event.done == event.total:
                self._close_bar()

    def _close_bar(self) -> None:
        bar, self._bar = self._bar, None
        if bar is not None:
            bar[0].close()

    def tell(self, message: str, tone: Tone) -> None:
        if tone == "warning":
            warn([message])
        elif tone == "problem":
            say(message, "bold red", error=True)
        else:
            say(message, "green" if tone == "good" else None)

    def ask(self, question: Question) -> str:
        keys = {"Enter" if answer == "go" else answer[0]: answer for answer in question.choices}
        words = {"": "go", "y": "go", "yes": "go"} | keys | {word: word for word in keys.values()}
        width = shutil.get_terminal_size().columns
        items = [f"[{key}] {question.choices[answer]}" for key, answer in keys.items()]
        error = not sys.stdout.isatty()  # a prompt must not vanish into a redirected output
        _drop_typed_ahead()
        say_verbatim(f"\n{wrapped(question.text)}", "bold", error=error)
        while True:
            say_verbatim(f"{_in_rows(items, width)}\n> ", error=error, end="")
            if not (line := sys.stdin.readline()):
                return "quit"
            if (answer := words.get(line.strip().lower())) is not None:
                return answer
            if question.takes_value:
                return line.strip()
            say(
                "That is none of the choices. Type one letter and Enter, or Enter alone.",
                error=error,
            )


def _stdin_is_a_terminal() -> bool:
    if sys.platform == "win32" and sys.stdin.isatty():  # as is NUL, which a scheduled task gets
        import ctypes
        import msvcrt

        handle, mode = ctypes.c_void_p(msvcrt.get_osfhandle(sys.stdin.fileno())), ctypes.c_ulong()
        return bool(ctypes.windll.kernel32.GetConsoleMode(handle, ctypes.byref(mode)))
    return sys.stdin.isatty()


def _in_rows(items: list[str], width: int) -> str:
    rows = [f"  {items[0]}"]
    for item in items[1:]:
        if len(wider := f"{rows[-1]}   {item}") < width:
            rows[-1] = wider
        else:
            rows.append(f"  {item}")
    return "\n".join(rows)


def _drop_typed_ahead() -> None:
    """An Enter too many must not start the next sweep before the probes have landed."""
    if sys.platform == "win32":
        import msvcrt

        while msvcrt.kbhit():
            msvcrt.getwch()
    else:
        import termios

        with suppress(termios.error, OSError):
            termios.tcflush(sys.stdin, termios.TCIFLUSH)


@contextmanager
def signals_as_ctrl_c() -> Iterator[None]:
    """So that a kill, a hang-up or Ctrl-Break also separates the probes and frees the analyzer."""
    numbers = [getattr(signal, name, None) for name in ("SIGTERM", "SIGHUP", "SIGBREAK")]
    heeded = [number for number in numbers if number and signal.getsignal(number) == signal.SIG_DFL]

    def interrupt(*_: object) -> None:
        for number in heeded:  # a closed terminal sends two, and the second would stop the clean-up
            signal.signal(number, signal.SIG_IGN)
        raise KeyboardInterrupt

    for number in heeded:
        signal.signal(number, interrupt)
    try:
        yield
    finally:
        for number in heeded:
            signal.signal(number, signal.SIG_DFL)


def say_notes(error: BaseException) -> None:
    """They tell what state the bench is left in, and how to go on."""
    for note in getattr(error, "__notes__", ()):
        say(note, error=True)


@contextmanager
def at_the_bench() -> Iterator[TerminalOperator]:
    """Gives the operator, and ends a job that they stop with a word on how to go on."""
    operator = TerminalOperator()
    try:
        with signals_as_ctrl_c(), ExitStack() as ending:
            ending.callback(operator._close_bar)
            yield operator
    except (KeyboardInterrupt, Stopped) as stop:
        say(f"\n{str(stop) or 'Interrupted.'}", error=True)
        say_notes(stop)
        raise typer.Exit(stop.exit_code if isinstance(stop, Stopped) else _INTERRUPTED) from None
