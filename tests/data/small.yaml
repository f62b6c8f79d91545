# A study that takes seconds. It is too short for science, and long enough to tell right from wrong.
regimes: {coupling: 0.3, fast_forcing: 12, slow_forcing: 16}
climatology: {members: 4, duration: 500}
slow: {members: 4, duration: 400, spin_up: 20}
fast: {members: 4, duration: 1000, window: 30}
diagnostics: {bins: 40, max_lag: 5, resamples: 200}
self_consistent: {duration: 300, tolerance: 0.03}
probed: {passes: 2, degree: 3}
blended: {launches: 1024}
wilks: {duration: 50}
comparison: {held_out: [], boosts: 5}
forecast: {starts: 32, members: 4, lead: 2}
scorecard: {forcings: 10}
replication: {repeats: 4, duration: 800}
convergence: {regimes: lambda0.3_Fy12_Fx16, epsilons: 0.1}
