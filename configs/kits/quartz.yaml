# Coplanar standards on quartz, as in Liu et al., IEEE T-MTT 64(12), 2016.
# For your own wafer, change the lengths and dc_resistance. Every length needs its unit.
format_version: 1
name: quartz
permittivity_estimate: 2.4  # effective, of the lines; only a hint

# method: closed-form             # or multifrequency, causal, lossless, comparison
# reference_plane: thru-centre    # or probe-tips, or a shift such as -100 um
# switch_terms: switch_terms.s2p  # none, if the raw data is already free of them

# One standard deviation each, for the uncertainties.
tolerances: {placement: 1 um, length: 1 um, contact: 0.01 ohm, dc_resistance: 0.05 ohm}

# Raw data is read from <name>.s2p, unless a standard gives its `file`.
# The positions are EXAMPLES, not the paper's layout. Only an automatic station uses them:
# before it moves, replace them with your wafer's chuck coordinates from home.
standards:
  - {name: thru, type: thru, length: 0.42 mm, position: {x: 0 mm, y: 0 mm}}
  - {name: line1, type: line, length: 1 mm, position: {x: 0 mm, y: 1 mm}}
  - {name: line2, type: line, length: 2.155 mm, position: {x: 0 mm, y: 2 mm}}
  - {name: line3, type: line, length: 3.135 mm, position: {x: 0 mm, y: 3 mm}}
  - {name: line4, type: line, length: 4.2 mm, position: {x: 0 mm, y: 4 mm}}
  - {name: line5, type: line, length: 7.615 mm, position: {x: 0 mm, y: 5 mm}}
  - {name: line6, type: line, length: 11.57 mm, position: {x: 0 mm, y: 6 mm}}
  # The series-resistor calibration needs a short; an open serves multiline TRL only.
  - {name: short, type: reflect, kind: short, offset: 0 um, position: {x: 2 mm, y: 0 mm}}
  # dc_resistance sets the impedance scale, so measure your own: resistor minus thru.
  - {name: resistor, type: series-resistor, dc_resistance: 56.55 ohm, position: {x: 4 mm, y: 0 mm}}
  # The resistor's structure without its film.
  - {name: capacitor, type: series-capacitor, position: {x: 6 mm, y: 0 mm}}
