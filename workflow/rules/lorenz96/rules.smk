# What only Lorenz 96 can do.


include: "simulate.smk"
include: "close.smk"
include: "reproduce.smk"
include: "compare.smk"
include: "scorecard.smk"
include: "converge.smk"
include: "replicate.smk"
