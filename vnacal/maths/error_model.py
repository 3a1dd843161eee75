"""The seven-term error model of a two-port analyzer, and its twelve-term form.

    port 1:  analyzer ─ e00 │ e10e01 │ e11 ─ device ─ e22 │ e23e32 │ e33 ─ analyzer  :port 2

e00 and e33 are directivities, e11 and e22 source matches, and e10e32 the forward transmission.
The switch terms are forward = a2/b2 with port 1 driving, and reverse = a1/b1 with port 2 driving.
"""

from typing import NamedTuple

import numpy as np

from vnacal.maths.arrays import Complex, Indices, Mask, Real, elements, nonzero, two_port


class SwitchTerms(NamedTuple):
    forward: Complex
    reverse: Complex


class ErrorBoxes(NamedTuple):
    e00: Complex
    e11: Complex
    e10e01: Complex
    e33: Complex
    e22: Complex
    e23e32: Complex
    e10e32: Complex

    @property
    def e23e01(self) -> Complex:
        return self.e10e01 * self.e23e32 / self.e10e32

    def at(self, points: Indices | Mask) -> "ErrorBoxes":
        return ErrorBoxes(*(term[points] for term in self))


def remove_switch_terms(raw: Complex, switch: SwitchTerms) -> Complex:
    m11, m12, m21, m22 = elements(raw)
    forward, reverse = switch
    loop = m12 * m21
    scale = 1 / nonzero(1 - loop * forward * reverse)
    return two_port(
        (m11 - loop * forward) * scale,
        m12 * (1 - m11 * reverse) * scale,
        m21 * (1 - m22 * forward) * scale,
        (m22 - loop * reverse) * scale,
    )


def correct(boxes: ErrorBoxes, measured: Complex) -> Complex:
    """The device behind `measured`, which is free of switch terms."""
    m11, m12, m21, m22 = elements(measured)
    n11 = (m11 - boxes.e00) / boxes.e10e01
    n22 = (m22 - boxes.e33) / boxes.e23e32
    n21 = m21 / boxes.e10e32
    n12 = m12 / boxes.e23e01
    port1, port2, loop = 1 + n11 * boxes.e11, 1 + n22 * boxes.e22, n21 * n12
    scale = 1 / nonzero(port1 * port2 - loop * (boxes.e11 * boxes.e22))
    return two_port(
        (n11 * port2 - boxes.e22 * loop) * scale,
        n12 * scale,
        n21 * scale,
        (n22 * port1 - boxes.e11 * loop) * scale,
    )


def embed(boxes: ErrorBoxes, device: Complex) -> Complex:
    """The inverse of `correct`."""
    s11, s12, s21, s22 = elements(device)
    port1, port2, loop = 1 - boxes.e11 * s11, 1 - boxes.e22 * s22, s21 * s12
    scale = 1 / nonzero(port1 * port2 - loop * (boxes.e11 * boxes.e22))
    return two_port(
        boxes.e00 + boxes.e10e01 * (s11 * port2 + boxes.e22 * loop) * scale,
        boxes.e23e01 * s12 * scale,
        boxes.e10e32 * s21 * scale,
        boxes.e33 + boxes.e23e32 * (s22 * port1 + boxes.e11 * loop) * scale,
    )


def twelve_terms(boxes: ErrorBoxes, switch: SwitchTerms | None) -> dict[str, Complex]:
    """The terms that correct data with its switch terms still in it, under scikit-rf's names."""
    zero = np.zeros_like(boxes.e00)
    forward, reverse = switch or (zero, zero)
    forward_loop, reverse_loop = 1 - boxes.e33 * forward, 1 - boxes.e00 * reverse
    return {
        "forward directivity": boxes.e00,
        "forward source match": boxes.e11,
        "forward reflection tracking": boxes.e10e01,
        "forward load match": boxes.e22 + boxes.e23e32 * forward / forward_loop,
        "forward transmission tracking": boxes.e10e32 / forward_loop,
        "forward isolation": zero,
        "reverse directivity": boxes.e33,
        "reverse source match": boxes.e22,
        "reverse reflection tracking": boxes.e23e32,
        "reverse load match": boxes.e11 + boxes.e10e01 * reverse / reverse_loop,
        "reverse transmission tracking": boxes.e23e01 / reverse_loop,
        "reverse isolation": zero,
    }


def change_impedance(boxes: ErrorBoxes, old: Complex | float, new: Complex | float) -> ErrorBoxes:
    """Boxes whose corrected data is referenced to `new` in place of `old`, as pseudo-waves."""
    step = (new - old) / (new + old)
    through = 1 - step**2
    port1, port2 = 1 / (1 - boxes.e11 * step), 1 / (1 - boxes.e22 * step)
    return ErrorBoxes(
        e00=boxes.e00 + boxes.e10e01 * step * port1,
        e11=(boxes.e11 - step) * port1,
        e10e01=boxes.e10e01 * through * port1**2,
        e33=boxes.e33 + boxes.e23e32 * step * port2,
        e22=(boxes.e22 - step) * port2,
        e23e32=boxes.e23e32 * through * port2**2,
        e10e32=boxes.e10e32 * through * port1 * port2,
    )


def move_planes(boxes: ErrorBoxes, gamma: Complex, distance_m: float | Real) -> ErrorBoxes:
    """Move both planes away from the probes. `boxes` is referenced to the line's impedance."""
    round_trip = np.exp(-2 * gamma * distance_m)
    return boxes._replace(
        e11=boxes.e11 * round_trip,
        e10e01=boxes.e10e01 * round_trip,
        e22=boxes.e22 * round_trip,
        e23e32=boxes.e23e32 * round_trip,
        e10e32=boxes.e10e32 * round_trip,
    )


def residual_boxes(reference: ErrorBoxes, other: ErrorBoxes) -> ErrorBoxes:
    """What is left of `other` when corrected by `reference`: identity where the two agree."""

    def one_port(
        directivity_error: Complex, match: Complex, tracking: Complex, own: tuple[Complex, Complex]
    ) -> tuple[Complex, Complex, Complex, Complex]:
        own_match, own_tracking = own
        scale = 1 / (tracking + match * directivity_error)
        return (
            directivity_error * scale,
            own_match - match * own_tracking * scale,
            tracking * own_tracking * scale**2,
            tracking * scale,
        )

    e00, e11, e10e01, loop1 = one_port(
        other.e00 - reference.e00, reference.e11, reference.e10e01, (other.e11, other.e10e01)
    )
    e33, e22, e23e32, loop2 = one_port(
        other.e33 - reference.e33, reference.e22, reference.e23e32, (other.e22, other.e23e32)
    )
    e10e32 = other.e10e32 / reference.e10e32 * loop1 * loop2
    return ErrorBoxes(e00, e11, e10e01, e33, e22, e23e32, e10e32)


def worst_case_difference(first: ErrorBoxes, second: ErrorBoxes) -> Real:
    """First-order bound on |ΔSij| of any passive device (Williams and Marks, ARFTG 1991)."""
    left = residual_boxes(first, second)
    own_terms = (
        abs(left.e00) + abs(left.e10e01 - 1),
        abs(left.e33) + abs(left.e23e32 - 1),
        abs(left.e10e32 - 1),
        abs(left.e23e01 - 1),
    )
    return np.asarray(np.max(own_terms, axis=0) + abs(left.e11) + abs(left.e22))
