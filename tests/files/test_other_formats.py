"""CITI and a PNA's CSV, written here without the product's help."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from skrf.io.citi import Citi

from tests.files.samples import FREQUENCY_HZ, random_s
from tests.files.test_fuzz import damaged
from vnacal.errors import InputError
from vnacal.files.sweep_reader import parse_sweep

S = random_s(3)
FOUR = ("11", "22", "12", "21")  # in no usual order
SEGMENTS = "SEG_LIST_BEGIN\nSEG 1.25e9 3.75e9 3\nSEG 5e9 8.75e9 4\nSEG_LIST_END"


def parts(name, form):
    z = S[:, int(name[0]) - 1, int(name[1]) - 1]
    if form in ("RI", "REAL"):
        return z.real, z.imag
    return 20 * np.log10(abs(z)) if form.startswith("DB") else abs(z), np.angle(z, deg=True)


def citi(names=FOUR, form="RI", axis=None):
    lines = ["CITIFILE A.01.01", "!Keysight,N5227B", "#NA VERSION", "NAME CH1_DATA"]
    lines += ["VAR Freq MAG 7", *(f"DATA S[{name[0]},{name[1]}] {form}" for name in names)]
    lines += [axis] if axis else ["VAR_LIST_BEGIN", *map(str, FREQUENCY_HZ), "VAR_LIST_END"]
    for name in names:
        lines += ["BEGIN", *(f"{a},{b}" for a, b in np.transpose(parts(name, form))), "END"]
    return "\n".join(lines) + "\n"


def pna_csv(names=FOUR, form="REAL"):
    second = "IMAG" if form == "REAL" else "DEG"
    headings = ["Freq(GHz)", *(f"S{name}({part})" for name in names for part in (form, second))]
    table = np.transpose([FREQUENCY_HZ / 1e9, *(x for name in names for x in parts(name, form))])
    rows = [",".join(map(str, row)) for row in (headings, *table)]
    return "\n".join(["!CSV A.01.01", "!Source: Standard", "", "BEGIN CH1_DATA", *rows, "END", ""])


def read(text, name="sweep.dat", **options):
    return parse_sweep(text.encode(), Path(name), **options)


@pytest.mark.parametrize(
    "text",
    [
        *(citi(form=form) for form in ("RI", "MAGANGLE", "DBANGLE")),
        citi(axis=SEGMENTS),
        *(pna_csv(form=form) for form in ("REAL", "MAG", "DB")),
        pna_csv().replace(",", ";").replace(".", ",").replace("END", "END;;;;;;;;"),
        pna_csv().replace("BEGIN CH1_DATA\n", "").replace("END\n", ""),
        pna_csv().replace("S2", "S4").replace("S1", "S3").replace("1(", "3(").replace("2(", "4("),
    ],
    ids=range(10),
)
def test_every_form_gives_the_sweep(text):
    sweep = read(text)
    np.testing.assert_allclose(sweep.frequency_hz, FREQUENCY_HZ, rtol=1e-15)
    np.testing.assert_allclose(sweep.s, S, atol=1e-14)
    np.testing.assert_array_equal(read(text, ports=(2, 1)).s, sweep.s[:, ::-1, ::-1])


@pytest.mark.parametrize("write", [citi, pna_csv])
def test_one_reflection_is_a_one_port(write):
    np.testing.assert_array_equal(read(write(["22"])).s, S[:, 1:, 1:])


REFUSED = {
    "no S12, S22, so the reverse sweep is missing": pna_csv(["11", "21"]),
    "no S11, S21, so the forward sweep is missing": citi(["12", "22"]),
    "line 5: S11 is given only as DB": pna_csv(form="DB").replace("S11(DEG)", "Memory(DB)"),
    "line 5: no column is an S-parameter": pna_csv().replace(",S", ",R"),
    "line 5: there are two columns": pna_csv().replace("S22", "S11"),
    "line 7: 'x' is not a number": pna_csv().replace("\n2.5,", "\nx,"),
    "line 7: a value is NaN": pna_csv().replace("\n2.5,", "\nnan,"),
    "line 7: the row has 8 cells": pna_csv().replace("\n2.5,", "\n"),
    "truncated: there is no END": pna_csv()[:-10],
    "a second channel": pna_csv() * 2,
    "a second package": citi() * 2,
    "truncated: this list has no END": citi()[:-10],
    "the array has 8 rows": citi().replace("\nEND", "\n0,0\nEND"),
    "line 5: this is a sweep of 'POWER'": citi().replace("VAR Freq", "VAR Power"),
    "lists 0 frequencies": citi(axis="COMMENT none"),
    "saved as 'MAG'": citi(form="MAG"),
    "error terms": citi().replace("CH1_DATA", "CAL_SET"),
    "IC-CAP MDM": "! VERSION = 6.00\nBEGIN_HEADER\n ICCAP_INPUTS\nEND_HEADER\n#freq R:s(1,1)\n",
}


@pytest.mark.parametrize("cause", REFUSED)
def test_refusals(cause):
    with pytest.raises(InputError, match=rf"sweep\.dat.*{cause}"):
        read(REFUSED[cause])


@pytest.mark.parametrize("text", [citi(axis=SEGMENTS), pna_csv()], ids=["CITI", "CSV"])
@settings(max_examples=200)
@given(data=st.data())
def test_damage_gives_a_sound_sweep_or_a_refusal(text, data):
    with suppress(InputError):
        sweep = parse_sweep(data.draw(damaged(text)), Path("sweep.dat"))
        assert np.isfinite(sweep.s).all()
        assert (np.diff(sweep.frequency_hz) > 0).all()
        assert len(sweep.s) == len(sweep.frequency_hz) > 0


def test_a_simulators_citi_file_is_read_as_scikit_rf_reads_it(shared_data):
    path = shared_data / "touchstone" / "keysight_momentum.cti"
    ours, (theirs,) = parse_sweep(path.read_bytes(), path), Citi(str(path)).networks
    np.testing.assert_array_equal(ours.frequency_hz, theirs.f)
    np.testing.assert_array_equal(ours.s, theirs.s)
