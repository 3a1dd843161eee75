"""The table of methods that find the lines' impedance. Kits, commands and reports read it."""

from collections.abc import Iterable

from vnacal.errors import InputError
from vnacal.files.kit import Kit
from vnacal.impedance.from_elsewhere import LineCapacitance, LineImpedance, WaferComparison
from vnacal.impedance.from_resistor import Causal, ClosedForm, Lossless, Multifrequency
from vnacal.impedance.interface import ImpedanceMethod
from vnacal.impedance.lines import CorrectedKit
from vnacal.impedance.load import Load, load_reflection
from vnacal.maths.arrays import Complex
from vnacal.solution.kit_model import LineModel
from vnacal.solution.solution import Solution

# A kit's default is the first that it allows.
METHODS: dict[str, ImpedanceMethod] = {
    each.name: each
    for each in (
        ClosedForm(),
        Multifrequency(),
        Causal(),
        Lossless(),
        Load(),
        LineCapacitance(),
        LineImpedance(),
        WaferComparison(),
    )
}


def allowed_methods(kit: Kit, *, has_reference: bool) -> list[str]:
    return [
        name
        for name, each in METHODS.items()
        if kit.lines and each.lacks(kit) is None and (has_reference or not each.needs_reference)
    ]


def method_refusal(kit: Kit, name: str) -> InputError:
    """Why a method is not among those that the kit allows."""
    if name not in METHODS:
        return InputError(f"There is no method '{name}'. Choose from: {', '.join(METHODS)}.")
    if lack := METHODS[name].lacks(kit) if kit.lines else "lines":
        return InputError(f"The method '{name}' needs {lack}, and kit '{kit.name}' has none.")
    return InputError(
        f"The method '{name}' needs the result of a lossless wafer, measured on the same bench "
        "(`reference=`)."
    )


def characterise(corrected: CorrectedKit, methods: Iterable[str]) -> LineModel:
    mtrl, names = corrected.mtrl, (each.name for each in corrected.measured.kit.reflects)
    extractions = {name: METHODS[name].extract(corrected) for name in methods if name in METHODS}
    reflects = dict(zip(names, mtrl.reflects, strict=True))
    if load := corrected.measured.kit.load:
        reflects[load.name] = load_reflection(corrected)
    return LineModel(mtrl.gamma, reflects, extractions, mtrl.boxes)


def benchmark_method(methods: Iterable[str], used: str) -> str:
    """What the others are set against: the paper's benchmark, or else the one used."""
    return next(
        (name for name in methods if name in METHODS and METHODS[name].needs_reference), used
    )


def impedance_disagreement(solution: Solution) -> dict[str, Complex]:
    """Zc by each other method over Zc by the chosen one, less 1."""
    return {
        name: extraction.impedance / solution.model().impedance - 1
        for name, extraction in solution.extractions.items()
        if name != solution.method and not METHODS[name].assumes_no_loss
    }


def top_octave_disagreement(solution: Solution) -> dict[str, float]:
    ratios = impedance_disagreement(solution)
    return {name: float(abs(ratio[solution.top_octave].mean())) for name, ratio in ratios.items()}
