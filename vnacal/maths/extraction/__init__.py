"""The line impedance and the lumped model of the standards, from MTRL-corrected data.

Numbers in brackets are the equations of Liu et al., IEEE T-MTT 64(12), 2016. Every method starts
from the filament alone, with the capacitor's series arm taken off the resistor's:

    p5 = γ / (Zc/z|resistor − Zc/z|capacitor) = (Rdc + jωLs) · (G + jωC)        (5), (7)

Any Ls fits this exactly, with some C and G. Each method is an assumption that fixes Ls.
"""
