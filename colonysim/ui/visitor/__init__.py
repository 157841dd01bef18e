"""One visitor's state and actions. Nothing here knows of sockets."""
