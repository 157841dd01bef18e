"""What each tab and menu adds to a visit."""
