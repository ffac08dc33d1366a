# Written by "cotakt deploy compose". Start it with "docker compose up"; the services may start in any order.
# The manager prints the console's address, and writes the whole result into the volume "results".
name: enterprise
services:
  keys:
    image: "cotakt:0.1.0"
    command: [keys, /srv/keys, --scenario, enterprise]
    volumes:
    - "keys:/srv/keys"
    read_only: true
    cap_drop: [ALL]
  rti:
    image: "cotakt:0.1.0"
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
    image: "cotakt:0.1.0"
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
    - --set
    - until=2 d
    - --seed
    - "3"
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
    image: "cotakt:0.1.0"
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/bearing_works.key
    - --set
    - until=2 d
    - --seed
    - "3"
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
    image: "cotakt:0.1.0"
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/bolt_works.key
    - --set
    - until=2 d
    - --seed
    - "3"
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
    image: "cotakt:0.1.0"
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/haulier.key
    - --set
    - until=2 d
    - --seed
    - "3"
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
    image: "cotakt:0.1.0"
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/goods_in.key
    - --set
    - until=2 d
    - --seed
    - "3"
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
    image: "cotakt:0.1.0"
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/housing.key
    - --set
    - until=2 d
    - --seed
    - "3"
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
    image: "cotakt:0.1.0"
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/supply.key
    - --set
    - until=2 d
    - --seed
    - "3"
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
    image: "cotakt:0.1.0"
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/assembly.key
    - --set
    - until=2 d
    - --seed
    - "3"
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
    image: "cotakt:0.1.0"
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/warehouse.key
    - --set
    - until=2 d
    - --seed
    - "3"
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
    image: "cotakt:0.1.0"
    command:
    - federate
    - --rti
    - "tcp://rti:8989"
    - --wait
    - "600"
    - --key
    - /srv/keys/yard.key
    - --set
    - until=2 d
    - --seed
    - "3"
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
