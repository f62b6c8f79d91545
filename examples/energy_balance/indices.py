"""It has a file of its own, so that an edit here reruns no fit."""


def global_mean(T):
    return T.mean(axis=-1)
