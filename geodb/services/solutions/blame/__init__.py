"""What is wrong with a network, in the user's terms. The same for every kind that has marks and control."""
