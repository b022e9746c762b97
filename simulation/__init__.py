"""Rendered drivers and drives whose truth is known. docs/simulation.md describes them. Not in the wheel."""
