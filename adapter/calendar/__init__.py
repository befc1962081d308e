"""The quarter-hour grid, day types, working days and Fristen."""
