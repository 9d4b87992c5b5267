"""Studies: each is made of many fits, run on this machine or on a cluster."""
