"""The onset test: what the records hold before the P wave."""
