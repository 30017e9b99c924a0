"""Recordings and scorings, in and out."""
