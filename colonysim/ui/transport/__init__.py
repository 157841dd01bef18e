"""What carries a visit: the socket, the routes, the threads and the worker processes."""
