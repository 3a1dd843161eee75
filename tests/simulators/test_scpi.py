import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.simulators.support import SPELLINGS, block, make_wafer
from vnacal_simulators import DIALECTS, Setup, SimulatedBench
from vnacal_simulators.scpi.errors import ScpiError
from vnacal_simulators.scpi.syntax import MessageReader, parse
from vnacal_simulators.server import HangUp


def offline(dialect="pna", **options):
    """A closed bench: messages still run, and one that would wait hangs up."""
    with SimulatedBench(Setup(make_wafer()), dialect=dialect, **options) as bench:
        return bench


def codes(instrument):
    return [error.code for error in instrument.errors]


@pytest.mark.parametrize(
    "message",
    [
        b"SENS1:FREQ:STAR 2e9",
        b"sense:frequency:start 2 GHz",
        b"  :FREQ:STAR\t+2000MHZ \r",
        b"SENS:FREQ:STOP 9e9;*CLS;STAR 2000000 khz;",
        b"SENS:SWE:POIN 3;:Sens1:Freq:Star .2E+10",
    ],
)
def test_spellings_of_one_command(message):
    pna = offline().analyzer
    assert pna.execute(message) == b""
    assert (pna.state.start_hz, codes(pna)) == (2e9, [])


@pytest.mark.parametrize(
    ("message", "code"),
    [
        (b"SENS:FREQU:STAR 2e9", -113),
        (b"SENS:SWE:POIN 3;SENS:FREQ:STAR 2e9", -113),
        (b"BOGUS;:SENS:FREQ:STAR 2e9", -113),
        (b"SENS2:FREQ:STAR 2e9", -114),
        (b"SENS:FREQ:STAR", -109),
        (b"SENS:FREQ:STAR 2e9,", -109),
        (b"SENS:FREQ:STAR 2e9,1", -108),
        (b"SENS:FREQ:STAR '2e9'", -104),
        (b"SENS:FREQ:STAR nan", -104),
        (b"SENS:FREQ:STAR 2 GV", -131),
        (b"SENS:FREQ:STAR 1e999", -222),
        (b"SENS:FREQ:STAR,2e9", -102),
        (b"SENS:SWE:TYPE LINE", -224),
        (b"CALC:PAR:SEL 'open", -151),
        (b"CALC:PAR:SEL #0abc", -161),
    ],
)
def test_bad_commands_queue_an_error_and_change_nothing(message, code):
    pna = offline().analyzer
    assert pna.execute(message) == b""
    assert (pna.state.start_hz, codes(pna)) == (10e6, [code])


def test_replies_are_joined_and_an_execution_error_does_not_stop_the_message():
    reply = offline().analyzer.execute(b"SWE:TYPE X;POIN? MAX;:FREQ:STAR? MIN;:SYST:ERR?;ERR?")
    assert reply == b'+100001;+1.00000000000E+007;-224,"Illegal parameter value;X";+0,"No error"\n'


def test_strings_keep_separators_and_doubled_quotes():
    [command] = parse(b"""A:B 'it''s; #15, "x"',"a""b" """)
    assert [p.string() for p in command.parameters] == ['it\'s; #15, "x"', 'a"b']


def test_status_registers():
    pna = offline().analyzer
    assert pna.execute(b"*ESE 1;*OPC;*STB?;*ESR?;*ESR?") == b"+32;+1;+0\n"
    pna.execute(b"BOGUS")
    assert pna.execute(b"*STB?;*ESR?;*CLS;*STB?") == b"+4;+32;+0\n"


def test_the_error_queue_is_bounded_and_says_so():
    pna = offline().analyzer
    for _ in range(150):
        pna.execute(b"BOGUS")
    assert codes(pna) == [-113] * 99 + [-350]


@pytest.mark.parametrize("start", [b"A #9999999999", b"A '" + b"x" * 16_000_000])
def test_an_oversized_message_is_refused(start):
    with pytest.raises(ScpiError, match="-363"):
        list(MessageReader().feed(start))


@given(st.lists(st.binary(max_size=40), min_size=1, max_size=4), st.integers(1, 30))
def test_blocks_survive_any_content_and_any_cutting(payloads, size):
    stream = b"".join(b"A '#19',#2%02d%s;B\n" % (len(p), p) for p in payloads)
    reader = MessageReader()
    messages = [m for i in range(0, len(stream), size) for m in reader.feed(stream[i : i + size])]
    commands = [list(parse(message)) for message in messages]
    assert [(a.parameters[1].data, b.header) for a, b in commands] == [(p, "B") for p in payloads]


def survives(instrument, stream):
    with contextlib.suppress(HangUp, ScpiError):
        for message in MessageReader().feed(stream):
            instrument.execute(message)
    return instrument.execute(b"*IDN?") == instrument.identity.encode() + b"\n"


@settings(max_examples=300)
@given(
    st.binary(max_size=60) | st.text("SENS:FRQTA*?;,'\"#0129 \n.e-", max_size=40).map(str.encode)
)
def test_arbitrary_bytes_break_nothing(stream):
    assert survives(offline().analyzer, stream + b"\n")


ARGUMENTS = [
    *b"0 1 2 3 -1 1e9 1e300 -1e300 0.5 MAX MIN ON OFF LOG SING GRO HOLD EXT REAL ASC 64".split(),
    *b"SDATA FDATA UCD EDIR ETRT ED1 ET21 TOSM NAME S21 USR A2 PORT1 '' 't1' 'S21' 'Ours'".split(),
    *b"'1,2' 'a.cal' 'a.chx' 'SRCMATCH' 'dut' 'lifted' 'RES' 'dirty-start' '\xff\xb5' #10".split(),
    block([1, 0, float("nan")]),
    block([1e300, 0, 1]),
]


def headers_of(instrument):
    patterns = instrument._table._handlers
    return [p.translate(str.maketrans("", "", "[]#")).split("<") for p in patterns]


@pytest.mark.parametrize("kind", [*DIALECTS, "keysight", "keithley2400"])
@settings(max_examples=12)
@given(st.randoms(use_true_random=True))
def test_known_commands_with_wrong_arguments_break_nothing(kind, random):
    instrument = offline(kind).analyzer if kind in DIALECTS else offline(meter=kind).meter
    headers = headers_of(instrument)
    if kind in DIALECTS:
        spelling = SPELLINGS.get(kind, SPELLINGS["zna" if kind.startswith("znb") else "pna"])
        for message in ("SENS:SWE:POIN 3", spelling.binary, spelling.create.format(1, 2)):
            instrument.execute(message.encode())
    for _ in range(250):
        first, *rest = random.choice(headers)
        header = first + "".join(
            random.choice(["", "0", "2", "12"]) + r.split(">")[1] for r in rest
        )
        arguments = random.choices(ARGUMENTS, k=random.choice([0, 1, 1, 1, 2, 2, 3, 4]))
        assert survives(instrument, header.encode() + b" " + b",".join(arguments) + b"\n")
        if kind in DIALECTS:
            instrument.state.points = min(instrument.state.points, 201)  # to stay quick
