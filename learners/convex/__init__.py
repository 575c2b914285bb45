"""Learners on any convex domain."""
