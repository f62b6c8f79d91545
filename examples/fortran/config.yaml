system: {file: model.py, depends_on: [libatmosphere.so]} # a new library reruns the study
regimes: {evaporation: [0.1, 0.15]}
slow: {duration: 500}
