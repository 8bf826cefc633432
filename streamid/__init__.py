"""Joint forces and moments from live motion capture and force plates."""
