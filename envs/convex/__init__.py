"""Convex losses on any domain."""
