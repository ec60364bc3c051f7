"""Imperfect simulated test rigs, made without loopfit's solver, and the scores of its searches on them.

`families` draws a `structure`, `signals` its input and `design` its `laws`. `integrator` gives the true response,
`measuring` spoils it, and `folders` writes the files. `scoring` reads only those files and loopfit's JSON.
"""
