"""Learners that pull one arm and see its loss alone."""
