"""The least that must sound, whatever the fitted filter says. Nothing fitted takes part, and nothing here does I/O."""

from alerts.guard.lids import Reading
from alerts.guard.timers import Guard

__all__ = ["Guard", "Reading"]
