"""The arithmetic of the balance and of its forecast. Arrays go in and come out."""
