"""Released names of `alerts._site.access`."""

from alerts._site.access import Access as Access
from alerts._site.access import is_loopback as is_loopback
