format_version: 1
name: with-loads
permittivity_estimate: 6
crosstalk: true
standards:
  - {name: thru, type: thru, length: 420 um}
  - {name: line1, type: line, length: 1 mm}
  - {name: line3, type: line, length: 3.135 mm}
  - {name: short, type: reflect, kind: short, spares: [{x: 2 mm, y: 9 mm}]}
  - {name: open, type: reflect, kind: open}
  - {name: load, type: load, dc_resistance: [50.1 ohm, 49.9 ohm]}
  - {name: resistor, type: series-resistor, dc_resistance: 61.53 ohm}
  - {name: capacitor, type: series-capacitor}
