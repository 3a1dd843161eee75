"""What a healthy standard may be. Every allowance is one standard deviation.

Parasitics are given as delays: 1 ps is a capacitance of 10 fF to ground, or a short of 25 pH.
"""

from collections.abc import Callable

import numpy as np

from vnacal.checks.survey import Survey
from vnacal.files.kit import Standard
from vnacal.maths.arrays import LIGHT_SPEED, SYSTEM_IMPEDANCE, Complex, Real, angular, two_port
from vnacal.maths.kit_fit import Circuit, Parasitic, Surroundings
from vnacal.maths.networks import reflection_of
from vnacal.maths.propagation import USUAL_PERMITTIVITY
from vnacal.standards import nominal_reflection

# What measured kits show, whatever their tolerances say.
CONTACT_FLOOR_OHM = 0.25
_SHIFT_FLOOR_M = 8e-6  # of a standard towards one probe
_LENGTH_FLOOR_M, _LENGTH_FLOOR_SHARE = 15e-6, 0.003
_LOSS_AT_DC, _THIN_METAL = 0.002, 0.02  # of a reflection
_RADIATION_S = 0.3e-12  # a reflection loses, and a pair of them transmits, (ω times this)²
_MOST_RADIATION = 0.3  # reached at 160 GHz: standards for a higher band are built smaller

_UNDECLARED_S, _DECLARED_S = 0.5e-12, 0.1e-12  # parasitics
_PARASITIC_AT_TOP = 0.1  # rad: standards for a lower band are built larger
_DISPERSION = 0.25  # of the phase that an undeclared offset adds
_MOST_RAD = 0.42  # so that a half turn, which is the other kind of reflect, never fits
_PAD_F = 15e-15
_NOMINAL_LOAD = 0.05  # of its reflection, until its resistance is measured: 10 % of that
_LIFTED_LEAD_S = 1e-12  # a tip in the air lacks its pad

_ANY_LINE = 0.7 + 0.25j  # of ln γ and of ln Zc
_USUAL_LOSS_RAD, _MOST_LOSS_RAD = 0.2, 0.5  # by which loss turns γ, and may turn it further
_DECLARED_LINE = 0.02 + 0.02j
_THIN_LINE_HZ = 5e9  # below this, a line's resistance may exceed its reactance
_MATCH_AT_DC, _MATCH_AT_TOP, _MATCH_CORNER_HZ = 0.3, 0.4, 50e9
_ANY_LOSS, _LESS_LOSS = 1.5, 0.06  # in Np, of an attenuator about 6 dB: a thru is none
_ANYTHING = 0.5 + 0.5j  # an S-parameter of which nothing is known

_PORTS = two_port(1, 0, 0, 0), two_port(0, 0, 0, 1)
_BOTH, _ACROSS = two_port(1, 0, 0, 1), two_port(0, 1, 1, 0)
_EVEN, _ODD = (_BOTH + _ACROSS) / 2, (_BOTH - _ACROSS) / 2


def estimated_gamma(survey: Survey) -> Complex:
    thru, omega = survey.kit.thru, angular(survey.frequency_hz)
    if survey.stored is not None:
        return survey.stored.gamma[survey.points]
    if thru.delay and thru.length:
        return np.asarray(1j * omega * thru.delay / thru.length)
    permittivity = survey.kit.permittivity_estimate or USUAL_PERMITTIVITY
    return np.asarray(1j * omega * np.sqrt(permittivity) / LIGHT_SPEED)


def surroundings(survey: Survey) -> Surroundings:
    kit, frequency = survey.kit, survey.frequency_hz
    gamma = estimated_gamma(survey)
    line = np.array([gamma, np.full_like(gamma, kit.line_impedance or SYSTEM_IMPEDANCE)])
    deviation = np.full_like(line, _DECLARED_LINE)
    if survey.stored is not None:
        line[1] = survey.stored.impedance[survey.points]
    elif kit.lines or not kit.thru.delay:
        line[0] *= np.exp(-1j * _USUAL_LOSS_RAD)
        deviation[:] = _ANY_LINE + np.log1p(_THIN_LINE_HZ / frequency) / 4
    match = _MATCH_AT_DC + _MATCH_AT_TOP * np.tanh(frequency / _MATCH_CORNER_HZ)
    return Surroundings(frequency, kit.spacing(kit.thru), line, deviation, match)


def with_measured_loss(shared: Surroundings, gamma: Complex) -> Surroundings:
    """Where the metal's resistance rules, γ and Zc grow and turn by as much as the lines show."""
    off = np.nan_to_num(np.log(gamma / shared.line[0]), posinf=0, neginf=0)
    turn = np.clip(-off.imag, 0, _MOST_LOSS_RAD)
    growth = np.clip(off.real, 0, None) * turn / _MOST_LOSS_RAD
    return shared._replace(line_deviation=shared.line_deviation + (growth + 1j * turn) / 2)


def is_known(survey: Survey, standard: Standard) -> bool:
    """Whether a stored model gives this one-port, or the kit does and no line could measure it."""
    declared = standard.capacitance is not None or standard.inductance is not None
    return _is_stored(survey, standard) or (declared and not survey.kit.lines)


def circuit_of(survey: Survey, standard: Standard) -> Circuit:
    if _is_stored(survey, standard):
        return _stored(survey, standard)
    return _CIRCUITS[standard.type](survey, standard)


def with_undeclared_offset(
    circuit: Circuit, gamma: Complex, offset_m: float, *, measured: bool
) -> Circuit:
    """A reflect further along a line of this γ, which is `measured` or else only an estimate."""
    own, *others = circuit.parasitics
    assert own.gain_deviation is not None
    turn = 2 * gamma * offset_m
    loss = 2 * abs(turn.real) if measured else _LOSS_AT_DC * abs(offset_m) / _LENGTH_FLOOR_M / 2
    phase = own.deviation.imag + _DISPERSION * abs(turn)
    own = own._replace(
        deviation=own.deviation.real + loss + 1j * np.fmin(phase, _MOST_RAD),
        gain_deviation=own.gain_deviation + loss * measured,
    )
    if measured:
        first, second = circuit.offsets_m
        offsets = (first + offset_m, second + offset_m)
        return circuit._replace(parasitics=[own, *others], offsets_m=offsets)
    core = circuit.core * np.exp(-turn)[:, None, None]
    return circuit._replace(core=core, parasitics=[own._replace(pattern=core), *others])


def with_thin_metal(circuit: Circuit) -> Circuit:
    """A reflect that may be lossy, since other standards would show a contact as asymmetry."""
    own, *others = circuit.parasitics
    own = own._replace(deviation=own.deviation + _THIN_METAL)
    return circuit._replace(parasitics=[own, *others])


def lifted(survey: Survey, port: int) -> Circuit:
    """The probe on port 0 or 1 in the air, and anything at all under the other."""
    lead = angular(survey.frequency_hz) * _LIFTED_LEAD_S
    tip = _PORTS[port] * np.exp(1j * lead)[:, None, None]
    parasitics = [
        Parasitic(tip, _loss(survey) + 1j * lead, rotates=True),
        Parasitic(_PORTS[1 - port], np.full_like(lead, _ANYTHING, dtype=complex)),
        _crosstalk(survey),
    ]
    offsets = np.diag(_PORTS[port]).real * -survey.kit.spacing(survey.kit.thru) / 2
    return Circuit(tip, parasitics, (offsets[0], offsets[1]), _landing(survey))


def damaged(survey: Survey, load: Standard, port: int) -> Circuit:
    """A load whose resistance on port 0 or 1 is anything."""
    circuit = circuit_of(survey, load)
    anything = _ANYTHING.real + 1j * circuit.parasitics[0].deviation.imag
    return circuit._replace(parasitics=[*circuit.parasitics, Parasitic(_PORTS[port], anything)])


def attenuator(survey: Survey) -> Circuit:
    matched = _loss(survey) + _THIN_METAL + 1j * _phase(survey)
    parasitics = [
        Parasitic(_BOTH, matched),
        Parasitic(_ACROSS / 2, _ANY_LOSS + 1j * _phase(survey), True, matched.real + _LESS_LOSS),
    ]
    return Circuit(_ACROSS / 2, parasitics, (0, 0), _landing(survey))


def _line(survey: Survey, line: Standard) -> Circuit:
    kit, parasitics = survey.kit, []
    length = kit.spacing(line)
    half = (length - kit.spacing(kit.thru)) / 2
    deviation = kit.tolerances.length
    if line.type == "line":
        deviation = np.hypot(deviation, _LENGTH_FLOOR_M + _LENGTH_FLOOR_SHARE * length)
    elif kit.load and not (kit.lines or line.delay or survey.stored):  # SOLR takes any thru
        unknown = np.full(survey.points.size, _ANYTHING / 4)
        parasitics = [Parasitic(pattern, unknown) for pattern in _PORTS]
    return Circuit(_ACROSS, parasitics, (half, half), _landing(survey, deviation))


def _reflect(survey: Survey, reflect: Standard) -> Circuit:
    omega = angular(survey.frequency_hz)
    delay_s = (reflect.capacitance or 0) * SYSTEM_IMPEDANCE
    delay_s += (reflect.inductance or 0) / SYSTEM_IMPEDANCE
    reflection = nominal_reflection(reflect) * np.exp(-2j * np.arctan(omega * delay_s))
    core = two_port(reflection, 0, 0, reflection)
    phase = omega * _DECLARED_S if is_known(survey, reflect) else _phase(survey)
    own = Parasitic(core, _loss(survey) + 1j * phase, True, _loss(survey))
    return _lumped(survey, reflect, core, [own, _crosstalk(survey)])


def _load(survey: Survey, load: Standard) -> Circuit:
    omega = angular(survey.frequency_hz)
    first, second = (
        reflection_of(np.asarray(ohm + 1j * omega * (load.inductance or 0)), SYSTEM_IMPEDANCE)
        for ohm in load.dc_resistances
    )
    phase = (omega * _DECLARED_S if is_known(survey, load) else _phase(survey)) / 2
    unmeasured = _NOMINAL_LOAD * load.nominal
    own = Parasitic(_BOTH, _loss(survey) + unmeasured + phase**2 + 1j * phase)
    # The same parasitic moves two unlike loads by unlike amounts.
    gap = (abs(first - second) + unmeasured) * phase + _LOSS_AT_DC / 10
    unlike = Parasitic(_PORTS[0] - _PORTS[1], gap + unmeasured + 1j * gap)
    return _lumped(survey, load, two_port(first, 0, 0, second), [own, unlike, _crosstalk(survey)])


def _series(survey: Survey, standard: Standard) -> Circuit:
    """Driven alike from both ports it is an open, and driven in opposition half its series arm."""
    loss, phase = _loss(survey), _phase(survey)
    even = Parasitic(_EVEN, loss + phase / 10 + 1j * phase, rotates=True)
    if standard.dc_resistance is None:
        odd = Parasitic(_ODD, loss + phase / 5 + 2j * phase, rotates=True)
        return _lumped(survey, standard, _BOTH, [even, odd])
    core = _EVEN + _ODD * reflection_of(standard.dc_resistance / 2, SYSTEM_IMPEDANCE)
    odd = Parasitic(_ODD, loss + phase**2 + 1j * phase)
    return _lumped(survey, standard, core, [even, odd])


def _stored(survey: Survey, standard: Standard) -> Circuit:
    """The model holds the noise and the landing of its own day, taken to be like today's."""
    assert survey.stored is not None
    core = survey.stored.s_parameters(standard)
    assert core is not None
    noise = np.asarray((_LOSS_AT_DC + survey.noise / survey.tracking[:, 1, 0]) * (1 + 1j), complex)
    across = _crosstalk(survey) if standard.type != "series-resistor" else Parasitic(_ACROSS, noise)
    landing = _landing(survey, 2 * survey.kit.tolerances.placement)
    return Circuit(core[survey.points], [Parasitic(_BOTH, noise), across], (0, 0), landing)


def _is_stored(survey: Survey, standard: Standard) -> bool:
    return (
        survey.stored is not None
        and standard.length is None
        and standard in survey.stored.kit.standards
    )


def _lumped(
    survey: Survey, standard: Standard, core: Complex, parasitics: list[Parasitic]
) -> Circuit:
    return Circuit(core, parasitics, (standard.offset, standard.offset), _landing(survey))


def _landing(survey: Survey, length_m: float = 0.0) -> Real:
    """In the order of a landing's columns, for a structure whose length is known to `length_m`."""
    tolerances = survey.kit.tolerances
    each_side = tolerances.placement / np.sqrt(2)
    longer, shifted = np.hypot(each_side, length_m / 2), np.hypot(each_side, _SHIFT_FLOOR_M)
    # None is quite zero, as they divide.
    return np.maximum(
        [longer, shifted, *[tolerances.contact] * 2, _PAD_F], [1e-9, 0, 1e-3, 1e-3, 0]
    )


def _phase(survey: Survey) -> Real:
    omega = angular(survey.frequency_hz)
    return omega * max(_UNDECLARED_S, _PARASITIC_AT_TOP / angular(survey.whole_hz)[-1])


def _loss(survey: Survey) -> Real:
    radiated = np.fmin(angular(survey.frequency_hz) * _RADIATION_S, _MOST_RADIATION)
    return np.asarray(_LOSS_AT_DC + radiated**2)


def _crosstalk(survey: Survey) -> Parasitic:
    return Parasitic(_ACROSS, _loss(survey) * (1 + 1j) / 2)


_CIRCUITS: dict[str, Callable[[Survey, Standard], Circuit]] = {
    "thru": _line,
    "line": _line,
    "reflect": _reflect,
    "load": _load,
    "series-resistor": _series,
    "series-capacitor": _series,
}
