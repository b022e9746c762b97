"""The forecasters and the risk of lapses."""
