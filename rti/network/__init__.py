"""What both ends of a connection need: addresses, keys, waiting on a socket, and peers on this machine."""
