"""Fitting the filter that says what the eyes are doing."""
