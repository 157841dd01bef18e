"""One visitor's state and actions. Nothing here knows of sockets, threads or processes, or reads a clock."""
