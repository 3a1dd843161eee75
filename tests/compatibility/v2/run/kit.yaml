format_version: 1
name: with-loads
permittivity_estimate: 6.0
switch_terms: switch_terms.s2p
tolerances: {placement: 1 um, length: 1 um, contact: 10 mohm, dc_resistance: 50 mohm}
reference_plane: thru-centre
crosstalk: true
standards:
- {name: thru, type: thru, length: 420 um}
- {name: line1, type: line, length: 1 mm, optional: true}
- {name: line3, type: line, length: 3.135 mm, optional: true}
- name: short
  type: reflect
  kind: short
  offset: 0 m
  spares:
  - {x: 2 mm, y: 9 mm}
- {name: open, type: reflect, kind: open, offset: 0 m}
- name: load
  type: load
  offset: 0 m
  dc_resistance: [50.1 ohm, 49.9 ohm]
- {name: resistor, type: series-resistor, offset: 0 m, dc_resistance: 61.53 ohm}
- {name: capacitor, type: series-capacitor, offset: 0 m}
