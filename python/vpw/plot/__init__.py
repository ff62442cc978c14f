"""The vpw-plot command. It imports nothing of the rest of the package, so that it can be installed
beside the C library too."""
