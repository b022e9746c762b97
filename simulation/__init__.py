"""Rendered drivers and drives whose truth is known. docs/simulation.md describes them. Not in the wheel.

Blinks come from real recordings, and glances from the 100-Car Naturalistic Driving Study, with angles that we
estimated. Awake drivers also talk, laugh, squint and yawn. Sleepy ones have microsleeps, droops, nods and slumps. The
camera's place, the light, eyewear, passengers and video quality all vary. A true closure is sleep that holds the lids
under 20% open. Darkness and glare do not count as hiding the eyes, so they count against lidwatch.

The cache follows changes by itself, except that after one to `simulation/render` you must raise `_RENDER_VERSION` in
`simulation/cache.py`.
"""
