"""`distraction` on real drivers' glances, beside other rules."""
