"""The arrays of a result as named columns, and back. The names are part of the stored format."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from vnacal.calibrations import CALIBRATIONS
from vnacal.maths.arrays import Complex, Real, angular
from vnacal.maths.error_model import ErrorBoxes
from vnacal.maths.extraction.comparison import TransWafer
from vnacal.maths.extraction.series_standards import Extraction, LumpedElements
from vnacal.maths.kit_model import reflect_impedance
from vnacal.maths.propagation import effective_permittivity
from vnacal.results.result import Result

Columns = dict[str, Any]
Table = Mapping[str, Real]

_DB_PER_NEPER = 20 / np.log(10)


def split_complex(columns: Mapping[str, Any]) -> Columns:
    """A complex column `x` becomes `x_re` and `x_im`."""
    split: Columns = {}
    for name, values in columns.items():
        if np.iscomplexobj(values):
            split[f"{name}_re"], split[f"{name}_im"] = values.real, values.imag
        else:
            split[name] = values
    return split


def joined(table: Table, name: str) -> Complex:
    return np.stack([table[f"{name}_re"], table[f"{name}_im"]], axis=-1).view(complex)[:, 0]


def conditioning_column(calibration: str) -> str:
    return f"{calibration.replace('-', '_')}_conditioning"


def line_columns(result: Result) -> Columns:
    solution = result.solution
    uncertainty, quality = solution.uncertainty, solution.quality
    columns: Columns = {}
    if (gamma := result.gamma) is not None:
        columns["gamma"] = gamma
        if result.line_impedance is not None:
            columns |= {"zc": result.line_impedance, "zc_std": uncertainty.impedance}
        columns |= {
            "gamma_std": uncertainty.gamma,
            "permittivity": effective_permittivity(result.frequency_hz, gamma),
            "loss_db_per_m": _DB_PER_NEPER * gamma.real,
        }
    absent = np.zeros_like(quality.conditioning)
    return columns | {
        "conditioning": quality.conditioning,
        **{
            conditioning_column(name): quality.own_conditioning.get(name, absent)
            for name, calibration in CALIBRATIONS.items()
            if not calibration.measures_lines
        },
        "weak": quality.weak,
        "inconsistent": quality.inconsistent,
    }


def standard_columns(result: Result) -> Columns:
    solution = result.solution
    groups: dict[str, Mapping[str, Any]] = {
        "residual": solution.quality.residuals,
        "phase_error_rad": solution.quality.phase_errors,
        "reflection": solution.line.reflects if solution.line else {},
        "corrected_s11": {name: ports[0] for name, ports in solution.corrected.items()},
        "corrected_s22": {name: ports[1] for name, ports in solution.corrected.items()},
    }
    return {
        f"{prefix}:{name}": values
        for prefix, group in groups.items()
        for name, values in group.items()
    }


def extraction_columns(result: Result, method: str) -> Columns:
    """All that one method gives: the paper's Fig. 6, and the impedance of each reflect."""
    solution = result.solution
    omega = angular(result.frequency_hz)
    impedance, elements, *_ = solution.extractions[method]
    assert solution.line is not None
    with np.errstate(all="ignore"):
        line = solution.line.gamma / impedance
        columns: Columns = {
            "zc": impedance,
            "c_f_per_m": line.imag / omega,
            "g_s_per_m": line.real,
            "tan_delta_c": line.real / line.imag,
        }
        if elements is not None:
            gap, shunt = elements.gap_admittance, elements.shunt_admittance
            columns |= {
                "ls_h": elements.apparent_inductance,
                "cs_f": -1 / (omega * (1 / gap).imag),
                "rs_ohm": (1 / gap).real,
                "tan_delta_cs": gap.real / gap.imag,  # (19a)
                "cg_f": shunt.imag / omega,
                "gg_s": shunt.real,
                "tan_delta_cg": shunt.real / shunt.imag,  # (19b)
                "gap_admittance_s": gap,
                "shunt_admittance_s": shunt,
            }
        for reflect in solution.kit.one_ports:
            columns[f"impedance_ohm:{reflect.name}"] = reflect_impedance(
                solution.line.reflects[reflect.name], solution.line.gamma, impedance, reflect.offset
            )
    return columns


def extraction_from(table: Table, inductance: float | None) -> Extraction:
    if "ls_h" not in table:
        return Extraction(joined(table, "zc"), None)
    elements = LumpedElements(
        np.array([inductance], dtype=float),
        table["ls_h"],
        joined(table, "gap_admittance_s"),
        joined(table, "shunt_admittance_s"),
    )
    return Extraction(joined(table, "zc"), elements)


def boxes_from(table: Table) -> ErrorBoxes:
    return ErrorBoxes(*(joined(table, name) for name in ErrorBoxes._fields))


def trans_wafer_columns(frequency_hz: Real, between: TransWafer) -> Columns:
    """The mean of the two ports by (31), then each port's own."""
    series, shunt, omega = between.series.mean(0), between.shunt.mean(0), angular(frequency_hz)
    columns: Columns = {
        "dr_ohm": series.real,
        "dl_h": series.imag / omega,
        "dg_s": shunt.real,
        "dc_f": shunt.imag / omega,
        "yz_magnitude": between.yz,
    }
    for name, ports in between._asdict().items():
        columns |= {f"port{port}_{name}": values for port, values in enumerate(ports, 1)}
    return columns


def trans_wafer_from(table: Table) -> TransWafer:
    return TransWafer(
        *(
            np.array([joined(table, f"port{port}_{name}") for port in (1, 2)])
            for name in TransWafer._fields
        )
    )
