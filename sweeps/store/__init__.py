"""The results folder, which is the record."""
