"""Talking to the vehicles: upload, commands and the live view."""
