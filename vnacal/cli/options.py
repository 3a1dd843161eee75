"""Arguments and options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

KIT_HELP = "A kit file, or a shipped kit: {kits}."
KitArgument = Annotated[str, Argument(metavar="KIT", help=KIT_HELP)]
ResultArgument = Annotated[Path, Argument(metavar="RESULT", help="A result folder.")]
MethodOption = Annotated[
    str | None,
    Option(metavar="M", help="How the line impedance is found: {methods}."),
]
ModelOption = Annotated[
    Path | None,
    Option(metavar="RESULT", help="An earlier result of this kit: needs only three standards."),
]
ReferenceOption = Annotated[
    Path | None,
    Option(metavar="RESULT", help="A lossless wafer's result, for the method comparison."),
]
PlaneOption = Annotated[
    str | None,
    Option(
        metavar="WHERE",
        help="thru-centre, probe-tips, or a length from the thru's centre, away from the probes.",
    ),
]
CalibrationOption = Annotated[
    str | None, Option(metavar="KIND", help="{calibrations}; by default the best that there is.")
]
TRIALS = Option(metavar="N", help="Monte Carlo trials, for 95 % bands and a budget by source.")
SEED = Option(metavar="N", help="Seed of the Monte Carlo.")
TrialsOption = Annotated[int, TRIALS]
SeedOption = Annotated[int, SEED]
SdatcvOption = Annotated[
    bool, Option("--sdatcv", help="Also write the whole covariance, for METAS VNA Tools.")
]
PlotOption = Annotated[
    Path | None, Option(metavar="FILE", help="Also write a web page: dB, phase and Smith charts.")
]
