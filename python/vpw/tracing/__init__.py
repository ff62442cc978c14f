"""Turns a Python model into a model file.

Each of its functions is called once, on stand-ins that record what is done to them (`values`).
NumPy hands those calls to `ufuncs` and `functions`, which build an `expression` for each number.
`code` prints the expressions, `heading` the declarations, and `source` puts the file together.
"""
