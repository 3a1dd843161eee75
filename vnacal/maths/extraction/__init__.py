"""The line impedance and the lumped model of the standards, from MTRL-corrected data.

Numbers in brackets are the equations of Liu et al., IEEE T-MTT 64(12), 2016. Every method starts
from the filament alone, with the capacitor's series arm taken off the resistor's:

    p5 = γ / (Zc/z|resistor − Zc/z|capacitor) = (Rdc + jωLs) · (G + jωC)        (5), (7)

In the paper's symbols (3), a `PiNetwork` has `shunt` = y·Zc and `series` = Zc/z, so that

    capacitor.shunt = p1     capacitor.series = p1/p2
    resistor.shunt  = p3     resistor.series  = p3/p4      `filament` = p3/p4 − p1/p2 = γ/p5

Any Ls fits p5 exactly, with some C and G. Each method is an assumption that fixes Ls.
"""
