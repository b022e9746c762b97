"""Eyes, blinks, closures and yawns, on real recordings."""
