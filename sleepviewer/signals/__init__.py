"""Filters, heartbeats, breaths and signal quality."""
