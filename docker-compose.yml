# Written by "cotakt deploy compose". Start it with "docker compose up"; the services may start in any order.
# The manager prints the console's address, and writes the whole result into the volume "results".
name: motor-factory
services:
  keys:
    build: "."
    command: [keys, /srv/keys, --scenario, motor-factory]
    volumes:
    - "keys:/srv/keys"
    read_only: true
    cap_drop: [ALL]
  rti:
    build: "."
    command:
    - rti
    - --listen
    - "tcp://0.0.0.0:8989"
    - --keys
    - /srv/keys
    - --wait
    - "600"
    volumes:
    - "keys:/srv/keys:ro"
    read_only: true
    cap_drop: [ALL]
  manager:
    build: "."
    command:
    - manager
    - console
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/manager.key
    - --listen
    - "0.0.0.0:8080"
    - --insecure
    - --collect
    - motor-factory
    - --runs
    - /srv/results
    volumes:
    - "keys:/srv/keys:ro"
    - "results:/srv/results"
    read_only: true
    cap_drop: [ALL]
    ports:
    - "127.0.0.1:8080:8080"
  housing:
    build: "."
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/housing.key
    - --runs
    - /srv/results
    - --
    - motor-factory
    - housing
    volumes:
    - "keys:/srv/keys:ro"
    - "results:/srv/results"
    read_only: true
    cap_drop: [ALL]
  supply:
    build: "."
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/supply.key
    - --runs
    - /srv/results
    - --
    - motor-factory
    - supply
    volumes:
    - "keys:/srv/keys:ro"
    - "results:/srv/results"
    read_only: true
    cap_drop: [ALL]
  assembly:
    build: "."
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/assembly.key
    - --runs
    - /srv/results
    - --
    - motor-factory
    - assembly
    volumes:
    - "keys:/srv/keys:ro"
    - "results:/srv/results"
    read_only: true
    cap_drop: [ALL]
volumes:
  keys: {}
  results: {}
