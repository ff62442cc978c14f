"""Turns a Python model into a model file.

Its functions are called on `values`, which look like NumPy's arrays and record what is done to
them in a `graph` of `operations`. `functions`, `linear_algebra`, `special`, `distributions` and
`noise` write NumPy's and SciPy's functions in those terms. For the length of a trace,
`surroundings` replaces what the model's code can reach with `stand_ins`, so that even `np.zeros`
and `math.sin` arrive here. `code` prints a graph, `heading` the declarations, and `source` puts the
file together.
"""
