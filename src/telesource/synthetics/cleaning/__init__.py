"""Prepared long-period records, set beside synthetics: other earthquakes and unstated filters."""
