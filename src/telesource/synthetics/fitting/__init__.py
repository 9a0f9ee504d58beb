"""What the inversions of long-period records for a point source have in common."""
