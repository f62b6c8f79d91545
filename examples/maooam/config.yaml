# Needs the qgs extra. See docs/ocean.md.
system: model.py
regimes: {friction: [5.0e-8, 1.1e-7]}
slow: {members: 4, duration: 6000, spin_up: 1500, interval: 0.25} # in years
# The small modes are barely damped, and need a large budget. The hold keeps its probes in memory.
probed: {budget: 1.5e+8, hold: 600}
