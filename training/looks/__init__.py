"""Fitting the part of the filter that says where the driver looks."""
