"""What the monitor costs in time, memory and disk."""
