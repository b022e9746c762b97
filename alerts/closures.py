"""What the policy and the subscribers know of closure alerts."""

CLOSURE_KINDS = ("microsleep", "sleep", "unresponsive")
# Seconds into an unanswered alarm at which it grows. With the default timers, the first is when `unresponsive` begins.
_GROWS_AT_S = (3.0, 8.0)


def alarm_stage(sounding_s: float) -> int:
    """0, 1 or 2."""
    return sum(sounding_s >= start_s for start_s in _GROWS_AT_S)
