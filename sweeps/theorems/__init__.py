"""The theorems as tests: their cases, their mutants and the tables of `regretlab validate`."""

from regretlab.sweeps.theorems.selection import catalogue

__all__ = ["catalogue"]
