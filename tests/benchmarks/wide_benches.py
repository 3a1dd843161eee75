"""Seeded benches far wider than the shipped ones, healthy or with one mistake.

The circuits are chain matrices written for this file alone. Of vnacal it uses only `Kit` and
`RawSet`, to hand the sweeps over, so the solver and the simulator share no error with it.

    bench = draw_bench(seed)                    # or draw_bench(seed, points=101, noise=0.0)
    result = solve_raw(bench.kit, bench.raw)
    error = result.calibration().correct(bench.raw_device) - bench.true_device
"""

from dataclasses import dataclass, field, replace

import numpy as np

from vnacal.files.kit import Kit
from vnacal.files.raw import RawSet

LIGHT = 299_792_458.0
LANDING_MISTAKES = ("lifted probe", "poor contact", "notch", "wrong standard")
MISTAKES = (*LANDING_MISTAKES, "swapped files", "mistyped length", "mistyped Rdc", "switch terms")


@dataclass(frozen=True)
class Design:
    """All that is drawn once for a bench. Any field can be given to `draw_bench`."""

    top_hz: float
    span: float  # highest over lowest frequency
    points: int
    logarithmic: bool
    permittivity: float
    estimate_ratio: float | None  # the kit's permittivity_estimate over the truth
    impedance: float  # of the lines, were they lossless
    lines: int
    loss_db: float  # of the longest line, at the top of the band
    loss_tangent: float
    pad_f: float
    reflects: tuple[str, ...]
    offset_m: float  # of the first reflect; declared
    dc_resistance: float | None  # None for a kit of lines and reflects
    mismatch: float  # of the test set
    noise: float  # rms, on each raw ratio
    placement_m: float
    length_m: float
    contact_ohm: float


@dataclass(frozen=True)
class Mistake:
    kind: str
    culprits: frozenset = frozenset()
    words: str = ""  # what the message must say, where no standard is to be measured again
    detail: dict = field(default_factory=dict)


@dataclass(frozen=True)
class Bench:
    design: Design
    kit: Kit
    raw: RawSet
    raw_device: np.ndarray
    true_device: np.ndarray  # in 50 Ω where the kit has a resistor, else in the lines' impedance
    gamma: np.ndarray
    impedance: np.ndarray
    mistake: Mistake | None = None


def draw_design(seed):
    rng = np.random.default_rng([seed, 0])

    def spread(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def chance(share):
        return bool(rng.uniform() < share)

    lossless = chance(0.15)
    return Design(
        top_hz=min(spread(8e9, 420e9), 330e9),
        span=1 + spread(0.01, 1e4),
        points=round(spread(21, 2001)),
        logarithmic=chance(0.4),
        permittivity=spread(2, 12),
        estimate_ratio=spread(0.8, 1.25) if chance(0.85) else None,
        impedance=rng.uniform(20, 110),
        lines=int(rng.integers(1, 9)),
        loss_db=0.0 if lossless else spread(0.1, 120),
        loss_tangent=0.0 if lossless or chance(0.4) else spread(1e-4, 0.02),
        pad_f=rng.uniform(0, 30e-15),
        reflects=[("short",), ("short",), ("open",), ("short", "open")][rng.integers(4)],
        offset_m=rng.uniform(-50e-6, 300e-6) if chance(0.4) else 0.0,
        dc_resistance=round(spread(30, 150), 2) if chance(0.6) else None,
        mismatch=rng.uniform(0.02, 0.3),
        noise=spread(1e-5, 1e-2),
        placement_m=spread(0.3e-6, 15e-6),
        length_m=spread(0.3e-6, 15e-6),
        contact_ohm=spread(0.003, 0.1),
    )


def draw_bench(seed, mistake=None, **fixed):
    """`mistake` is one of `MISTAKES`. All else is as on the healthy bench of that seed.

    Returns None where the kit has nothing that the mistake could fall on.
    """
    design = replace(draw_design(seed), **fixed)
    wafer, analyzer = _Wafer(design, seed), _Analyzer(design, seed)
    standards = [dict(each) for each in wafer.standards]
    made = mistake and _draw_mistake(mistake, standards, np.random.default_rng([seed, 3]))
    if mistake and not made:
        return None
    detail = made.detail if made else {}

    sweeps = {}
    for index, name in enumerate(each["name"] for each in standards):
        rng = np.random.default_rng([seed, 4, index])
        own = detail if detail.get("name") == name else {}
        tips = wafer.landed(own.get("other", name), rng, own)
        sweeps[name] = analyzer.sweep(tips, rng, switched=detail.get("terms") != "twice")[None]
    if mistake == "swapped files":
        first, second = made.culprits
        sweeps[first], sweeps[second] = sweeps[second], sweeps[first]
    rng = np.random.default_rng([seed, 5])
    terms = tuple(term + analyzer.noise(rng, term.shape) for term in analyzer.switch_terms)
    terms = {"swapped": terms[::-1], "left out": None}.get(detail.get("terms"), terms)
    raw_device = analyzer.sweep(wafer.landed("device", rng), rng, detail.get("terms") != "twice")

    ratio = design.estimate_ratio
    kit = Kit.model_validate(
        {
            "name": f"wide-{seed}",
            "permittivity_estimate": ratio and ratio * design.permittivity,
            "tolerances": {
                "placement": design.placement_m,
                "length": design.length_m,
                "contact": design.contact_ohm,
            },
            "standards": standards,
        }
    )
    reference = 50.0 if design.dc_resistance else wafer.impedance
    truth = _scattering(wafer.structure("device"), reference)
    raw = RawSet(wafer.f, sweeps, terms)
    return Bench(design, kit, raw, raw_device, truth, wafer.gamma, wafer.impedance, made)


def _draw_mistake(kind, standards, rng):
    """A mistyped value is written into `standards`."""

    def pick(*types):
        found = [each for each in standards if not types or each["type"] in types]
        return [found[i] for i in rng.permutation(len(found))]

    if kind == "switch terms":
        terms = ("swapped", "left out", "twice")[rng.integers(3)]
        return Mistake(kind, words="switch terms", detail={"terms": terms})
    if kind == "mistyped Rdc":
        for resistor in pick("series-resistor"):
            resistor["dc_resistance"] *= float(rng.choice([0.1, 10]))
            return Mistake(kind, words="Rdc", detail={"typed": resistor["dc_resistance"]})
        return None
    if kind == "mistyped length":
        line = pick("line")[0]
        line["length"] *= float(rng.uniform(1.1, 2) ** rng.choice([-1, 1]))
        return Mistake(kind, frozenset([line["name"]]), detail={"typed": line["length"]})
    # A resonator to ground does nothing to a reflect's transmission, which is what a notch is.
    types = ("thru", "line", "series-resistor") if kind == "notch" else ()
    name, other = (each["name"] for each in pick(*types)[:2])
    if kind == "swapped files":
        return Mistake(kind, frozenset([name, other]))
    detail = {
        "lifted probe": {"lifted": True},
        "poor contact": {"ohm": float(2 * 10 ** rng.uniform())},
        "notch": {"notch_db": float(rng.uniform(20, 40)), "at": float(rng.uniform(0.1, 0.9))},
        "wrong standard": {"other": other},
    }[kind]
    return Mistake(kind, frozenset([name]), detail=detail | {"name": name, "port": rng.integers(2)})


def _grid(design):
    space = np.geomspace if design.logarithmic else np.linspace
    return space(design.top_hz / design.span, design.top_hz, design.points)


def _matrix(a, b, c, d):
    return np.stack(np.broadcast_arrays(a, b, c, d), axis=-1).reshape(-1, 2, 2).astype(complex)


def _series(impedance):
    return _matrix(1, impedance, 0, 1)


def _shunt(admittance):
    return _matrix(1, 0, admittance, 1)


def _scattering(chain, reference):
    """Pseudo-waves. Every structure here is reciprocal, which spares a lossy determinant."""
    a, d = chain[:, 0, 0], chain[:, 1, 1]
    b, c = chain[:, 0, 1] / reference, chain[:, 1, 0] * reference
    return _matrix(a + b - c - d, 2, 2, b - a - c + d) / (a + b + c + d)[:, None, None]


class _Wafer:
    def __init__(self, design, seed):
        rng = np.random.default_rng([seed, 1])
        self.design, self.f = design, _grid(design)
        self.jw = 2j * np.pi * self.f
        slowness = np.sqrt(design.permittivity) / LIGHT
        top_beta = 2 * np.pi * design.top_hz * slowness

        # The shortest line is near a quarter wave at the top of the band, as a designer makes it.
        growth = rng.uniform(1.3, min(3.5, 40 ** (1 / max(design.lines - 1, 1))), design.lines)
        excess = np.radians(rng.uniform(55, 125)) / top_beta * np.cumprod(growth) / growth[0]
        self.thru_m = round(rng.uniform(100e-6, 500e-6), 6)
        lengths = np.round(self.thru_m + excess, 6)

        # Neither the thru nor the shortest line is lost, or the kit would not be a healthy one.
        nepers_per_m = min(design.loss_db / lengths[-1], 12 / lengths[0]) / 8.686
        skin = np.sqrt(1 + 1j * self.f / (design.top_hz * 10 ** rng.uniform(-2, 0)))
        metal = 2 * design.impedance * nepers_per_m * skin / skin[-1].real
        dielectric = (1j * self.f / design.top_hz) ** (-2 / np.pi * design.loss_tangent)
        z = np.sqrt(metal + self.jw * slowness * design.impedance)
        y = np.sqrt(self.jw * slowness / design.impedance * dielectric)
        self.gamma, self.impedance = z * y, z / y

        self.standards = [{"name": "thru", "type": "thru", "length": self.thru_m}]
        for index, kind in enumerate(design.reflects):
            offset = 0.0 if index else round(design.offset_m, 6)
            self.standards.append({"name": kind, "type": "reflect", "kind": kind, "offset": offset})
        if design.dc_resistance:
            resistor = {"type": "series-resistor", "dc_resistance": design.dc_resistance}
            self.standards.append({"name": "resistor", **resistor})
            self.standards.append({"name": "capacitor", "type": "series-capacitor"})
        for number, length in enumerate(lengths, 1):
            self.standards.append({"name": f"line{number}", "type": "line", "length": length})
        self.length_errors = {e["name"]: rng.normal(0, design.length_m) for e in self.standards}

        # Structures for a higher band are drawn smaller.
        size = min(1, 110e9 / design.top_hz)
        self.short_h, self.filament_h = size * rng.uniform([0, 2e-12], [8e-12, 15e-12])
        self.open_f, self.gap_f, self.fringe_f = size * rng.uniform(
            [1e-15, 1e-15, 0.3e-15], [10e-15, 5e-15, 3e-15]
        )
        self.film_error = rng.normal(0, 0.05)
        self.tip = rng.uniform(0, 0.2) + self.jw * rng.uniform(0, 8e-12) * size
        self.device = rng.uniform([10, 60, 0.1], [60, 300, 0.8])

    def line(self, length_m):
        cosh, sinh = np.cosh(self.gamma * length_m), np.sinh(self.gamma * length_m)
        return _matrix(cosh, sinh * self.impedance, sinh / self.impedance, cosh)

    def structure(self, name):
        """Between the planes at the centre of the nominal thru."""
        if name == "device":
            series, shunt, radians = self.device
            stub = self.line(radians / self.gamma[-1].imag)
            return _series(series) @ stub @ _shunt(1 / shunt)
        standard = next(each for each in self.standards if each["name"] == name)
        if "length" in standard:
            return self.line(standard["length"] + self.length_errors[name] - self.thru_m)
        if standard["type"] == "reflect":
            short = standard["kind"] == "short"
            end = _shunt(1 / (self.jw * self.short_h + 1e-4) if short else self.jw * self.open_f)
            offset = self.line(standard["offset"])
            return offset @ end @ _series(1e12) @ end @ offset
        across = self.jw * self.gap_f
        if standard["type"] == "series-resistor":
            film = standard["dc_resistance"] + self.film_error
            across = across + 1 / (film + self.jw * self.filament_h)
        fringe = _shunt(self.jw * self.fringe_f)
        return fringe @ _series(1 / across) @ fringe

    def landed(self, name, rng, mistake=None):
        """The 50 Ω S-parameters between the probes."""
        sides = []
        for port in (0, 1):
            own = mistake if mistake and mistake["port"] == port else {}
            contact = rng.normal(0, self.design.contact_ohm) + own.get("ohm", 0)
            parts = [
                _series(self.tip + contact),
                _shunt(self.jw * self.design.pad_f),
                self.line(self.thru_m / 2 + rng.normal(0, self.design.placement_m)),
            ]
            if "lifted" in own:
                parts[0] = _shunt(self.jw * 1e-15) @ _series(1 / (self.jw * 1e-18))
            if "notch_db" in own:
                centre = self.f[round(own["at"] * (self.f.size - 1))]
                quality = max(300, 30 / (self.design.span - 1)) * 10 ** (own["notch_db"] / 20)
                peak = 2 * (10 ** (own["notch_db"] / 20) - 1) / self.design.impedance
                parts.append(
                    _shunt(peak / (1 + 1j * quality * (self.f / centre - centre / self.f)))
                )
            sides.append(parts)
        chain = _series(0)
        for part in (*sides[0], self.structure(name), *sides[1][::-1]):
            chain = chain @ part
        return _scattering(chain, 50.0)


class _Analyzer:
    def __init__(self, design, seed):
        rng, f = np.random.default_rng([seed, 2]), _grid(design)
        self.level = design.noise

        def wave(size, longest_s):
            phase, delay = rng.uniform(0, 2 * np.pi), rng.uniform(0.1, 1) * longest_s
            return size * np.exp(1j * (phase - 2 * np.pi * f * delay))

        def echo(size):
            rise = 0.4 + 0.6 * f / f[-1]
            return rise * (wave(0.7 * size, 0.5e-9) + wave(0.3 * size, 3e-9))

        def path():
            return wave(10 ** (-rng.uniform(0.5, 7) * (0.3 + 0.7 * np.sqrt(f / f[-1])) / 20), 4e-9)

        def diagonal(make):
            return _matrix(make(), 0, 0, make())

        self.directivity = diagonal(lambda: echo(design.mismatch / 2))
        self.match = diagonal(lambda: echo(design.mismatch))
        self.outward, self.inward = diagonal(path), diagonal(path)
        self.switch_terms = echo(rng.uniform(0.03, 0.3)), echo(rng.uniform(0.03, 0.3))

    def noise(self, rng, shape):
        return self.level / np.sqrt(2) * (rng.normal(size=shape) + 1j * rng.normal(size=shape))

    def sweep(self, tips, rng, switched=True):
        bounced = tips @ np.linalg.inv(np.eye(2) - self.match @ tips)
        s = self.directivity + self.inward @ bounced @ self.outward
        if switched:  # the idle port sends a part of its wave back
            forward, reverse = self.switch_terms
            b2 = s[:, 1, 0] / (1 - s[:, 1, 1] * forward)
            b1 = s[:, 0, 1] / (1 - s[:, 0, 0] * reverse)
            s = s @ _matrix(1, reverse * b1, forward * b2, 1)
        return s + self.noise(rng, s.shape)
