"""The Python API: a theory, its expressions, and the results of its statements."""
