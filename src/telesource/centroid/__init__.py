"""The centroid and its deviatoric moment tensor, from a hypocentre and long-period records."""
