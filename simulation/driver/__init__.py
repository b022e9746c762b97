"""What a simulated driver does, as numbers over time."""

from simulation.driver.acting import Acting

__all__ = ["Acting"]
