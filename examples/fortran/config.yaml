system: {file: model.py, depends_on: [libweather.so]} # a new library reruns the study
regimes: {stress: [0.5, 1]}
slow: {duration: 2000}
