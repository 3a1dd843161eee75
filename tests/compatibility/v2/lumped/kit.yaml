format_version: 1
name: iss
calibration: lrrm
switch_terms: switch_terms.s2p
tolerances: {placement: 1 um, length: 1 um, contact: 10 mohm, dc_resistance: 50 mohm}
reference_plane: probe-tips
standards:
- name: thru
  type: thru
  length: 200 um
  delay: 1 ps
  position: {x: 0 m, y: 0 m}
- {name: open, type: reflect, kind: open, offset: -100 um, capacitance: -9.3 fF, in_air: true}
- name: short
  type: reflect
  kind: short
  offset: -100 um
  inductance: 2.4 pH
  position: {x: 1 mm, y: 0 m}
- name: load
  type: load
  offset: -100 um
  dc_resistance: 50 ohm
  inductance: -3.5 pH
  position: {x: 2 mm, y: 0 m}
