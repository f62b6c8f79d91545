system: model.py # or {file: model.py, depends_on: [libocean.so, winds.nc]}
regimes: {mu: [1, 2], gain: 0.02} # the arguments of build; every combination is run
slow: {members: 4, duration: 2000} # of the full and reduced runs
