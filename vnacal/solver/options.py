"""What a solve is asked for, and what can be refused before a standard is measured."""

from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from vnacal.calibrations import allowed_calibrations, line_calibration, reduced_kit, shortfall
from vnacal.errors import InputError
from vnacal.files.kit import Kit, Plane, parse_plane
from vnacal.files.sweep import describe_grid, require_same_grid
from vnacal.impedance import METHODS, allowed_methods, method_refusal
from vnacal.maths.arrays import Real
from vnacal.maths.error_model import ErrorBoxes
from vnacal.results.folder import load_result
from vnacal.results.result import Result
from vnacal.solution.measurements import thru_length
from vnacal.solver import stored_model
from vnacal.uncertainty.monte_carlo import Progress

NO_METHOD = "none"  # of a kit with no lines

_MOST_TRIALS = 1_000_000
_LOSSLESS_REFERENCE = 0.015  # median change of Zc that assuming G = 0 may make


@dataclass(frozen=True)
class Options:
    method: str | None = None
    model: Result | None = None  # calibrate from a few standards and this earlier result
    reference: Result | None = None  # a lossless wafer on the same bench, for `comparison`
    plane: Plane | None = None  # by default the kit's
    dc_resistance: float | None = None  # a new reading; by default the run's, else the kit's
    trials: int = 0
    seed: int = 0
    progress: Progress | None = None

    @classmethod
    def of(
        cls,
        model: str | Path | Result | None,
        reference: str | Path | Result | None,
        plane: str | float | None,
        **others: Any,
    ) -> "Options":
        """From arguments as users give them."""
        return cls(
            model=None if model is None else load_result(model),
            reference=None if reference is None else load_result(reference),
            plane=None if plane is None else parse_plane(plane),
            **others,
        )

    @cached_property
    def reference_boxes(self) -> ErrorBoxes | None:
        """The lossless wafer's calibration, in 50 Ω at its probe tips."""
        if (reference := self.reference) is None:
            return None
        if not reference.passed:
            raise InputError(f"The reference failed its checks. {reference.failures[0].message}")
        if reference.line_impedance is None:
            raise InputError(
                "The reference is not a 50 ohm calibration: its kit needs a series resistor, "
                "a load, line_capacitance or line_impedance."
            )
        solution = reference.solution
        lossless = (name for name in solution.extractions if METHODS[name].assumes_no_loss)
        model = solution.model(next(lossless, None))
        if np.median(abs(model.impedance / reference.line_impedance - 1)) > _LOSSLESS_REFERENCE:
            raise InputError(
                "The reference is not a lossless wafer: its Zc by the lossless method is not its "
                f"Zc by {reference.method}. The lossy wafer is the one to solve, against the other."
            )
        best = line_calibration(solution.error_terms)
        return solution.boxes(
            best.name if best else None, model.method, -thru_length(solution.kit) / 2
        )


def standards_needed(kit: Kit, options: Options) -> Kit:
    """The kit as it is to be measured. Refuses now what could not be solved afterwards."""
    if not 0 <= options.trials <= _MOST_TRIALS or options.trials == 1:
        raise InputError(f"The trials must number from 2 to {_MOST_TRIALS}, not {options.trials}.")
    if options.seed < 0:
        raise InputError(f"The seed must not be negative, as {options.seed} is.")
    if options.model is not None:
        stored_model.require_matching_model(kit, options.model)
    if cause := shortfall(kit, from_model=options.model is not None):
        message = f"Kit '{kit.name}': {cause}."
        if not kit.lines and not allowed_calibrations(kit) and not shortfall(kit, from_model=True):
            message += (
                " As it is, it calibrates only with the result of an earlier, full "
                "characterisation (`model=`)."
            )
        raise InputError(message)
    chosen_method(kit, options)
    _ = options.reference_boxes
    return kit if options.model is None else reduced_kit(kit)


def require_solvable_sweep(kit: Kit, options: Options, frequency_hz: Real) -> None:
    """Refuse an axis that the kit's band, the model or the reference does not go with."""
    band = kit.inductance_band
    if band and not ((frequency_hz >= band.start) & (frequency_hz <= (band.stop or np.inf))).any():
        raise InputError(
            f"The inductance_band of kit '{kit.name}' holds no point of the sweep "
            f"({describe_grid(frequency_hz)})."
        )
    if options.model is not None:
        stored_model.require_inside_band(frequency_hz, options.model)
    if options.reference is not None:
        require_same_grid(
            options.reference.frequency_hz, "The reference", frequency_hz, "this wafer"
        )


def possible_methods(kit: Kit, options: Options) -> list[str]:
    """The default first. Lines of unknown impedance go by the name of their calibration."""
    if options.model is not None:
        return [options.model.method]
    lines = line_calibration() if kit.lines else None
    allowed = allowed_methods(kit, has_reference=options.reference is not None)
    return allowed or [lines.name if lines else NO_METHOD]


def chosen_method(kit: Kit, options: Options) -> str:
    possible = possible_methods(kit, options)
    if options.model is None:
        if (method := options.method or kit.method or possible[0]) not in possible:
            raise method_refusal(kit, method)
        return method
    if options.reference is not None:
        raise InputError("A reference wafer serves to characterise a kit; a model needs none.")
    if options.method not in (None, *possible):
        raise InputError(
            f"The model was made with the method '{options.model.method}', so it cannot give "
            f"'{options.method}'. Solve the kit's full measurement with that method first."
        )
    return possible[0]
