"""What the columns of a user's table mean: by their names, their places and their cells."""
