"""The commands that work a bench."""

from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

import vnacal
from vnacal.cli import options
from vnacal.cli.output import complain, exit_if_failed, say, say_facts, warn
from vnacal.cli.terminal import at_the_bench

_BENCH_HELP = "A bench file, or a shipped bench: {benches}."

BenchOption = Annotated[str, Option("--bench", metavar="BENCH", help=_BENCH_HELP)]
_OptionalBench = Annotated[str | None, Option("--bench", metavar="BENCH", help=_BENCH_HELP)]
YesOption = Annotated[
    bool,
    Option(
        "--yes",
        help="DC bias is off and the probes are spaced for the first standard: ask only for "
        "what needs a hand.",
    ),
]
_PushFailed = Annotated[bool, Option("--push-failed", help="Push even if a check has failed.")]
_Landed = Annotated[
    bool,
    Option(
        "--yes",
        help="Ask nothing: the probes are down, or they are spaced for a station to land them and "
        "DC bias is off.",
    ),
]


def check(
    kit: options.KitArgument,
    bench: _OptionalBench = None,
) -> None:
    """Check a kit, and a bench, before a probe lands."""
    with at_the_bench():
        checkup = vnacal.check(kit, bench)
    say_facts(checkup.facts)
    warn(checkup.warnings)
    for fault in checkup.faults:
        complain(fault)
    if checkup.faults:
        raise typer.Exit(vnacal.InstrumentFault.exit_code)


def run(
    out: Annotated[Path, Option(metavar="DIR", help="A new folder for the sweeps and the result.")],
    kit: Annotated[str | None, Argument(metavar="[KIT]", help=options.KIT_HELP)] = None,
    bench: _OptionalBench = None,
    model: options.ModelOption = None,
    resume: Annotated[
        bool, Option("--resume", help="Go on with the run in DIR, with its kit, bench and options.")
    ] = False,
    yes: YesOption = False,
    push: Annotated[
        bool | None, Option("--push/--no-push", help="Push the calibration; by default it is.")
    ] = None,
    push_failed: _PushFailed = False,
    calibration: options.CalibrationOption = None,
    method: options.MethodOption = None,
    reference: options.ReferenceOption = None,
    plane: options.PlaneOption = None,
    trials: Annotated[int | None, options.TRIALS] = None,
    seed: Annotated[int | None, options.SEED] = None,
) -> None:
    """Calibrate, guided: measure, solve, push and verify."""
    with at_the_bench() as operator:
        outcome = vnacal.run(
            kit,
            bench,
            out,
            operator=operator,
            yes=yes,
            resume=resume,
            method=method,
            model=model,
            reference=reference,
            plane=plane,
            trials=trials,
            seed=seed,
            calibration=calibration,
            push=push,
            push_failed=push_failed,
        )
    exit_if_failed(outcome.result.passed)


def push(
    result: options.ResultArgument,
    bench: BenchOption,
    undo: Annotated[
        bool, Option("--undo", help="Bring back the calibration from before this result's push.")
    ] = False,
    calibration: options.CalibrationOption = None,
    push_failed: _PushFailed = False,
    force: Annotated[
        bool, Option("--force", help="Push a result of another analyzer, or without switch terms.")
    ] = False,
) -> None:
    """Upload a calibration, activate it, read it back and verify it."""
    with at_the_bench() as operator:
        if undo:
            say(vnacal.undo_push(result, bench))
            return
        vnacal.push(
            result,
            bench,
            calibration=calibration,
            push_failed=push_failed,
            force=force,
            operator=operator,
        )


def verify(
    result: options.ResultArgument,
    bench: BenchOption,
    standard: Annotated[
        str | None, Option(metavar="NAME", help="The standard to land on; by default the thru.")
    ] = None,
    calibration: options.CalibrationOption = None,
    yes: _Landed = False,
) -> None:
    """Land on one standard: is this calibration still good?"""
    with at_the_bench() as operator:
        verdict = vnacal.verify(
            result, bench, standard=standard, calibration=calibration, operator=operator, yes=yes
        )
    operator.tell(verdict.message, "good" if verdict.passed else "problem")
    exit_if_failed(verdict.passed)


def measure(
    name: Annotated[str, Argument(metavar="NAME", help="The device; it names the files.")],
    bench: BenchOption,
    result: Annotated[Path, Option("--result", metavar="RESULT", help="The calibration to use.")],
    out: Annotated[Path, Option(metavar="DIR", help="The folder for its files.")],
    calibration: options.CalibrationOption = None,
    position: Annotated[
        tuple[str, str] | None,
        Option(metavar="X Y", help="Where an automatic station finds it, such as: 8mm 2mm."),
    ] = None,
    sdatcv: options.SdatcvOption = False,
    plot: options.PlotOption = None,
    yes: _Landed = False,
) -> None:
    """Measure a device, raw and corrected."""
    with at_the_bench() as operator:
        measured = vnacal.measure(
            name,
            bench,
            result,
            out,
            calibration=calibration,
            position=position,
            sdatcv=sdatcv,
            plot=plot,
            operator=operator,
            yes=yes,
        )
    say_facts({"Raw": measured.raw_file, "Corrected": measured.corrected_file})
    say_facts({"Plot": plot} if plot else {})
