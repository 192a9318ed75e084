"""MNE objects and arrays into one labelled array and a design. All checks of user data."""
