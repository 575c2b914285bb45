"""The theorems as tests: their cases, their mutants and the tables of `regretlab validate`."""
