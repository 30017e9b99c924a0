"""Ordinary tables of stages, whatever wrote them: cells, then their layout, then times, then a scoring."""
