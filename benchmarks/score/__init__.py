"""The score on real people, which no change may make worse."""
