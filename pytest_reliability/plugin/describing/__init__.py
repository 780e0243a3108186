"""What each collected test is, as the history knows it."""
