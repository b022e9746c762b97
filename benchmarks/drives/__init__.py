"""Alerts against known truth, on the rendered drives and on the real clips."""
