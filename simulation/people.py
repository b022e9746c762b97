"""The 14 people of the VALID avatar library, and the four on whom nothing may be fitted or tuned."""

from simulation.sources import DATA

_GROUPS = ("aian", "asian", "black", "hispanic", "mena", "nhpi", "white")
# Brown skin and wide eyes, light skin and narrow eyes, dark skin and narrow eyes, and light skin and wide eyes.
HELD_OUT = ("aian_f", "asian_f", "black_m", "white_m")
DEVELOPMENT = tuple(name for group in _GROUPS for sex in "fm" if (name := f"{group}_{sex}") not in HELD_OUT)


def busts_of(person: str) -> list[str]:
    """A person's two variants, which share nearly one face."""
    return sorted(path.stem for path in DATA.glob(f"heads/{person}_*.npz"))
