"""vpw's problems, written for its peers."""
