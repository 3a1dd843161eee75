format_version: 1
name: silicon
permittivity_estimate: 6.0
switch_terms: switch_terms.s2p
tolerances: {placement: 1 um, length: 1 um, contact: 10 mohm, dc_resistance: 50 mohm}
reference_plane: thru-centre
standards:
- name: thru
  type: thru
  length: 420 um
  position: {x: 0 m, y: 0 m}
- name: line1
  type: line
  length: 1 mm
  optional: true
  position: {x: 0 m, y: 1 mm}
- name: line3
  type: line
  length: 3.135 mm
  optional: true
  position: {x: 0 m, y: 3 mm}
- name: short
  type: reflect
  kind: short
  offset: 0 m
  position: {x: 2 mm, y: 0 m}
- name: resistor
  type: series-resistor
  offset: 0 m
  dc_resistance: 61.53 ohm
  position: {x: 4 mm, y: 0 m}
- name: capacitor
  type: series-capacitor
  offset: 0 m
  position: {x: 6 mm, y: 0 m}
