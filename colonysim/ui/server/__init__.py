"""The Panel server as a host: its socket, routes, threads and workers, and the Data tab and movies that it adds."""
