"""What the rows of a table say about each zone or person, minute by minute."""
