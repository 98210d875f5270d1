"""The public Python API. Districts count from 1 here, and shapes are in longitude and latitude.

Imports stand inside the functions, so that the solvers and generators load nothing geographic.
"""
