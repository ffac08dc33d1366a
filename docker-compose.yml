# Written by "cotakt deploy compose". Start it with "docker compose up"; the services may start in any order.
# It needs Compose 2.3 or later. The old "docker-compose" 1.x refuses it.
# The manager prints the console's address, and writes the whole result into the volume "results".
name: enterprise
services:
  keys:
    build: "."
    command: [keys, /srv/keys, --scenario, enterprise]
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
    - enterprise
    - --runs
    - /srv/results
    volumes:
    - "keys:/srv/keys:ro"
    - "results:/srv/results"
    read_only: true
    cap_drop: [ALL]
    ports:
    - "127.0.0.1:8080:8080"
  bearing-works-1bb59:
    build: "."
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/bearing_works.key
    - --runs
    - /srv/results
    - --
    - enterprise
    - bearing_works
    volumes:
    - "keys:/srv/keys:ro"
    - "results:/srv/results"
    read_only: true
    cap_drop: [ALL]
  bolt-works-d903f:
    build: "."
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/bolt_works.key
    - --runs
    - /srv/results
    - --
    - enterprise
    - bolt_works
    volumes:
    - "keys:/srv/keys:ro"
    - "results:/srv/results"
    read_only: true
    cap_drop: [ALL]
  haulier:
    build: "."
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/haulier.key
    - --runs
    - /srv/results
    - --
    - enterprise
    - haulier
    volumes:
    - "keys:/srv/keys:ro"
    - "results:/srv/results"
    read_only: true
    cap_drop: [ALL]
  goods-in-47af7:
    build: "."
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/goods_in.key
    - --runs
    - /srv/results
    - --
    - enterprise
    - goods_in
    volumes:
    - "keys:/srv/keys:ro"
    - "results:/srv/results"
    read_only: true
    cap_drop: [ALL]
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
    - enterprise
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
    - enterprise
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
    - enterprise
    - assembly
    volumes:
    - "keys:/srv/keys:ro"
    - "results:/srv/results"
    read_only: true
    cap_drop: [ALL]
  warehouse:
    build: "."
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/warehouse.key
    - --runs
    - /srv/results
    - --
    - enterprise
    - warehouse
    volumes:
    - "keys:/srv/keys:ro"
    - "results:/srv/results"
    read_only: true
    cap_drop: [ALL]
  yard:
    build: "."
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/yard.key
    - --runs
    - /srv/results
    - --
    - enterprise
    - yard
    volumes:
    - "keys:/srv/keys:ro"
    - "results:/srv/results"
    read_only: true
    cap_drop: [ALL]
volumes:
  keys: {}
  results: {}
