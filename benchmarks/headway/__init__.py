"""Vehicle signals and the headway rules."""
