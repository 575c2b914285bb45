"""Sweep files: reading them, checking them, and building what they name."""
