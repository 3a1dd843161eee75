"""Damaged files give a sound value or an InputError, and nothing else."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.files.samples import random_s, save, touchstone_text
from tests.files.test_kit import EVERY_KEY
from tests.files.test_touchstone import ORDER, ROW, TEXT, V2, S
from vnacal.errors import InputError
from vnacal.files.bench import bench_to_yaml, load_bench
from vnacal.files.kit import kit_to_yaml, load_kit
from vnacal.files.sweep_reader import parse_sweep

PIECES = [
    *(bytes([byte]) for byte in b"\n\r\t\0 ,.;:-+e09#![]{}&*'\"\\~<|>?%\xff\x85"),
    *(b"nan", b"inf", b"1e999", b"null", b"<<: ", b"&a ", b"*a ", b"[End]", b"---\n", b"9" * 400),
    *(text.encode() for text in ("²", "٣", "\u2028", "\ufeff", '"\\ud800"', '"\\UFFFFFFFF"')),
]


@st.composite
def damaged(draw, text):
    data = text.encode()
    for _ in range(draw(st.integers(1, 3))):
        start = draw(st.sampled_from(range(len(data) + 1)))
        end = start + draw(st.sampled_from([0, 0, 1, 1, 2, 5, 30]))
        data = data[:start] + draw(st.sampled_from([b"", *PIECES])) + data[end:]
    return data


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.s2p", "# GHz S DB R 50\n" + "".join(f"{n}{ROW}" for n in (1, 2, 3))),
        ("a.s3p", touchstone_text(random_s(0, 3, points=2), [1, 2])),
        ("a.ts", V2.format(2, ORDER + "\n[Number of Frequencies] 1", "1" + ROW)),
    ],
    ids=["two-port", "three-port", "version 2"],
)
@settings(max_examples=300)
@given(data=st.data())
def test_touchstone(name, text, data):
    with suppress(InputError):
        sweep = parse_sweep(data.draw(damaged(text) | st.binary()), Path(name))
        assert np.isfinite(sweep.s).all()
        assert (np.diff(sweep.frequency_hz) > 0).all()
        assert len(sweep.s) == len(sweep.frequency_hz) > 0


def test_a_file_cut_anywhere_never_gives_a_wrong_value_in_silence():
    accepted = 0
    for length in range(len(TEXT)):
        notes = []
        with suppress(InputError):
            s = parse_sweep(TEXT[:length].encode(), Path("a.s2p"), notes=notes).s
            assert notes or np.array_equal(s, S[: len(s)])
            accepted += 1
    assert 0 < accepted < len(TEXT) / 10


@settings(max_examples=300)
@given(damaged(EVERY_KEY))
def test_kit(tmp_path_factory, data):
    folder = tmp_path_factory.getbasetemp()
    try:
        kit = load_kit(save(folder, "fuzz.yaml", data))
    except InputError as error:
        assert "fuzz.yaml" in str(error)
    else:
        assert load_kit(save(folder, "fuzz.yaml", kit_to_yaml(kit))) == kit


@settings(max_examples=300)
@given(damaged(bench_to_yaml(load_bench("simulated-automatic"))))
def test_bench(tmp_path_factory, data):
    folder = tmp_path_factory.getbasetemp()
    try:
        bench = load_bench(save(folder, "fuzz.yaml", data))
    except InputError as error:
        assert "fuzz.yaml" in str(error)
    else:
        assert bench.sweep.power <= bench.sweep.power_ceiling
        assert load_bench(save(folder, "fuzz.yaml", bench_to_yaml(bench))) == bench
