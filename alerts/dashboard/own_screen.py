"""Released names of `alerts._site.own_screen`."""

from alerts._site.own_screen import is_own_screen as is_own_screen
