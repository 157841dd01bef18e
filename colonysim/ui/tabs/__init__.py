"""What each tab and menu adds to a visit. Like `visitor/`, it needs no server."""
