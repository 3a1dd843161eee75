format_version: 1
name: small
sweep: {start: 2 GHz, stop: 110 GHz, points: 6}
station: {wear_file: wear.json}
simulation: {noise: 1.0e-5, crosstalk: 0.05}
