"""Environments that replay a user's table."""
