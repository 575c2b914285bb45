"""Learners that weight experts and see every loss."""
