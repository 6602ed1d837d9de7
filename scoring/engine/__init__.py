"""The columnar engine: a verdict and points for every QSO line of a contest."""
