"""A small wafer, a bare socket client, and each vendor's spelling of the same steps."""

import socket

import numpy as np

from vnacal_simulators import Standard, Wafer, silicon

GRID = np.linspace(1e9, 110e9, 41)
STANDARDS = (
    Standard("thru", "thru", length_m=0.42e-3, position_m=(0.0, 0.0)),
    Standard("line", "line", length_m=3.135e-3, position_m=(1e-3, 0.0)),
    Standard("short", "reflect", kind="short", position_m=(2e-3, 0.0)),
    Standard("open", "reflect", kind="open", offset_m=100e-6),
    Standard("resistor", "series-resistor", dc_resistance_ohm=61.53, position_m=(3e-3, -1e-3)),
    Standard("capacitor", "series-capacitor", offset_m=5e-6),
)
KINDS = (
    "directivity",
    "source match",
    "reflection tracking",
    "load match",
    "transmission tracking",
    "isolation",
)


def make_wafer(substrate=None):
    return Wafer(STANDARDS, substrate or silicon())


def block(values):
    payload = np.asarray(values, "<c16").tobytes()
    return f"#{len(str(len(payload)))}{len(payload)}".encode() + payload


class Client:
    def __init__(self, resource):
        _, host, port, _ = resource.split("::")
        self.socket = socket.create_connection((host, int(port)), timeout=20)
        self.socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self.stream = self.socket.makefile("rb")

    def close(self):
        self.stream.close()
        self.socket.close()

    def write(self, text, payload=b""):
        self.socket.sendall(text.encode() + payload + b"\n")

    def ask(self, text):
        self.write(text)
        return self.stream.readline().decode().rstrip("\r\n")

    def do(self, text, payload=b""):
        """Write, and wait until it has been carried out."""
        self.write(text, payload)
        assert int(self.ask("*OPC?")) == 1

    def announced_length(self):
        assert self.stream.read(1) == b"#"
        return int(self.stream.read(int(self.stream.read(1))))

    def array(self, text, dtype="<c16"):
        self.write(text)
        payload = self.stream.read(self.announced_length())
        assert self.stream.read(1) == b"\n"
        return np.frombuffer(payload, dtype)


class Pna:
    binary = "FORM:DATA REAL,64;BORD SWAP"
    hold = "SENS:SWE:MODE HOLD;:TRIG:SOUR IMM"
    trigger = "SENS:SWE:MODE SING"
    axis = "CALC:X?"
    switch_term = "a{idle}/b{idle},{source}"
    tolerance = 2e-5

    def __init__(self, client, ports=(1, 2)):
        self.client, self.ports = client, ports

    def prepare(self, grid=GRID):
        """Hold, with traces 1 to 4 on the S-parameters row by row and 5 and 6 on switch terms."""
        a, b = self.ports
        self.client.do(f"{self.binary};:{self.hold};:SENS:AVER OFF")
        self.client.do(f"SENS:FREQ:STAR {grid[0]};STOP {grid[-1]};:SENS:SWE:POIN {len(grid)}")
        switch_terms = [self.switch_term.format(idle=i, source=s) for i, s in ((b, a), (a, b))]
        self.define([f"S{r}{s}" for r in (a, b) for s in (a, b)] + switch_terms)
        return self

    def define(self, parameters):
        for number, parameter in enumerate(parameters, 1):
            self.client.do(f"CALC:PAR:DEF:EXT 't{number}','{parameter}'")

    def data_query(self, number):
        return f"CALC:PAR:SEL 't{number}';:CALC:DATA? SDATA"

    def trace(self, number):
        return self.client.array(self.data_query(number))

    def held(self):
        return np.stack([self.trace(n) for n in (1, 2, 3, 4)], axis=-1).reshape(-1, 2, 2)

    def measure(self):
        self.client.do(self.trigger)
        return self.held()

    def addresses(self):
        """How each of the twelve terms is named in a command."""
        a, b = self.ports
        return {
            f"{direction} {kind}": address
            for direction, source, load in (("forward", a, b), ("reverse", b, a))
            for kind, address in zip(KINDS, self.direction(source, load), strict=False)
        }

    def direction(self, s, r):
        return [f"{n},{s},{s}" for n in ("EDIR", "ESRM", "ERFT")] + [
            f"{n},{r},{s}" for n in ("ELDM", "ETRT", "EXTLK")
        ]

    create = "SENS:CORR:CSET:CRE 'Ours'"
    term = "SENS:CORR:CSET:DATA"
    activate = "SENS:CORR:CSET:SAVE;ACT 'Ours',1"

    def upload(self, terms):
        self.client.do(self.create.format(*sorted(self.ports)))
        for name, address in self.addresses().items():
            self.client.do(f"{self.term} {address},", block(terms[name]))
        self.client.do(self.activate)

    def read_back(self):
        return {
            name: self.client.array(f"{self.term}? {a}") for name, a in self.addresses().items()
        }


class RohdeSchwarz(Pna):
    hold = "INIT:CONT OFF;:TRIG:SOUR IMM"
    trigger = "INIT:IMM"
    axis = "CALC:DATA:STIM?"
    switch_term = "A{idle}D{source}/B{idle}D{source}"
    tolerance = 1e-12
    create = "SENS:CORR:COLL:METH:DEF 'Ours',TOSM,{},{};:SENS:CORR:COLL:SAVE:SEL:DEF"
    term = "SENS:CORR:CDAT"
    activate = "SENS:CORR:STAT ON"

    def define(self, parameters):
        for number, parameter in enumerate(parameters, 1):
            self.client.do(f"CALC:PAR:SDEF 't{number}','{parameter}'")

    def direction(self, s, r):
        return [f"'{n}',{s},0" for n in ("DIRECTIVITY", "SRCMATCH", "REFLTRACK")] + [
            f"'{n}',{s},{r}" for n in ("LOADMATCH", "TRANSTRACK")
        ]


class VectorStar(Pna):
    binary = "LSB;FMB;FDH1"
    hold = "SENS:HOLD:FUNC HOLD;:TRIG:SOUR AUTO"
    trigger = "TRIG:SING"
    axis = "SENS:FREQ:DATA?"
    switch_term = "USR,A{idle},B{idle},PORT{source}"
    tolerance = 1e-12
    create = "SENS:CORR:COEF:PORT{}{}:FULL2"
    term = "SENS:CORR:COEF"
    activate = "SENS:CORR:STAT 1"

    def define(self, parameters):
        self.client.do(f"CALC:PAR:COUN {len(parameters)}")
        for number, parameter in enumerate(parameters, 1):
            self.client.do(f"CALC:PAR{number}:DEF {parameter}")

    def data_query(self, number):
        return f"CALC:PAR{number}:SEL;:CALC:DATA:SDAT?"

    def direction(self, s, r):
        return [f"ED{s}", f"EP{s}S", f"ET{s}{s}", f"EP{r}L", f"ET{r}{s}", f"EX{r}{s}"]


SPELLINGS = {"pna": Pna, "vectorstar": VectorStar, "zna": RohdeSchwarz, "zva": RohdeSchwarz}
